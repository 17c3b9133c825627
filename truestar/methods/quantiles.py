"""Order statistics of many small groups, without sorting them."""

import numpy as np

from truestar.kernel.compiled import compiled, lean


@lean
def neighbours(values: np.ndarray, position: float) -> tuple[float, float]:
    """The values on either side of a fractional position in sorted order. Reorders `values`."""
    rank = int(position)
    below = _select(values, rank)
    if rank == position:
        return below, below
    above = np.inf
    for value in values[rank + 1 :]:
        above = min(above, value)
    return below, above


@compiled
def percentiles(value: np.ndarray, rows: np.ndarray, bounds: np.ndarray, share: float) -> np.ndarray:
    """Each group's value at `share` (0 to 1), interpolated linearly."""
    grouped, found = value[rows], np.empty(len(bounds) - 1)
    for group in range(len(found)):
        members = grouped[bounds[group] : bounds[group + 1]]
        position = share * (len(members) - 1)
        below, above = neighbours(members, position)
        found[group] = below + (above - below) * (position % 1)
    return found


@lean
def _select(values: np.ndarray, rank: int) -> float:
    """Quickselect: afterwards no value before `rank` is greater than the one there, and none after it is less."""
    low, high, dice = 0, len(values), 1
    while high - low > 1:
        dice = (dice * 48_271) & 0x7FFF_FFFF  # Scattered pivots keep ordered input linear.
        pivot = values[low + ((dice * (high - low)) >> 31)]
        split = _gather(values, low, high, pivot, False)
        if rank < split:
            high = split
        elif split > low:
            low = split
        else:
            low = _gather(values, low, high, pivot, True)
            if rank < low:
                break
    return values[rank]


@lean
def _gather(values: np.ndarray, low: int, high: int, pivot: float, or_equal: bool) -> int:
    """Move the values below `pivot` to the front and say where they end. A branch here would be mispredicted."""
    part, end = values[low:high], np.uint64(0)
    for position in range(len(part)):
        value = part[position]
        part[position] = part[end]
        part[end] = value
        end += np.uint64(value <= pivot if or_equal else value < pivot)
    return low + np.int64(end)  # type: ignore[return-value]
