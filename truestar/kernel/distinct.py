"""Telling equal hashes from different ones, in one walk."""

import numpy as np

from truestar.kernel.compiled import lean
from truestar.kernel.prefetch import AHEAD, prefetch


@lean
def place_hashes(hashes: np.ndarray, slots: np.ndarray, places: np.ndarray) -> bool:
    """Give each odd 64-bit hash its place among `slots`, which are zeros. False if they get three quarters full."""
    size, used = len(slots), 0
    for row in range(len(hashes)):
        prefetch(slots, (hashes[min(row + AHEAD, len(hashes) - 1)] >> 32 & 0x7FFFFFFF) * size >> 31)
        place = (hashes[row] >> 32 & 0x7FFFFFFF) * size >> 31
        while slots[place] != 0 and slots[place] != hashes[row]:
            place = place + 1 if place + 1 < size else 0
        used += slots[place] == 0
        slots[place], places[row] = hashes[row], place
        if 4 * used >= 3 * size:
            return False
    return True
