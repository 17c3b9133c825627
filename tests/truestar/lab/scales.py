from dataclasses import replace

import numpy as np

from truestar.scale import Scale


def rescaled(log, levels):
    """A five-star log with each number of stars replaced by its level."""
    values = np.array(levels, float)[log.ratings.value.astype(int) - 1]
    return replace(log, ratings=log.ratings._replace(value=values), scale=Scale(levels[0], levels[-1]))
