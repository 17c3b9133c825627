"""The site's figures, shared among item partitions so that a score does not depend on where its item lives."""

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured, unstructured_to_structured

from truestar.kernel.table import Table

_SHARED = ["total", "admitted", "ratings", "thin_ratings", "unproven_ratings", "band_ratings", "values", "purchases"]


def own_figures(site: np.ndarray) -> np.ndarray:
    """A partition's share, as numbers that can be summed with the others'."""
    return structured_to_unstructured(site[_SHARED][:1], np.float64)[0]


def take_figures(site: Table, others: np.ndarray) -> None:
    """Note the sum of the other partitions' `own_figures`."""
    shared = site.rows[_SHARED]
    shared[1:] = unstructured_to_structured(others[np.newaxis], shared.dtype, casting="unsafe")
    site.note_changes(np.array([1]))
