"""The scale that a log's ratings lie on, when nobody has said."""

import math

import numpy as np

from truestar.scale import FIVE_STARS, Scale

THUMBS = Scale(0, 1)

_HALF_STARS = Scale(0.5, 5)
_NARROW = (FIVE_STARS, THUMBS, Scale(-1, 1))
_USUAL = (*_NARROW, _HALF_STARS, *(Scale(*ends) for ends in ((0, 5), (1, 10), (0, 10), (-2, 2), (-5, 5), (-10, 10))))
_USUAL += (Scale(0, 20), Scale(0, 100), Scale(-100, 100))

_STRAY_SHARE = 0.005  # of all ratings may lie just past an end without moving it
_MARKER_SHARE = 0.1  # may lie far past an end, as a marker such as 99 or -1 does
_ENOUGH = 200  # ratings, to believe that a top value nobody gave does not exist
_WELL_USED = 0.05  # share of ratings at the top of a scale that ends early


def infer_scale(values: np.ndarray, counts: np.ndarray) -> Scale:
    """The first usual scale that holds all but strays. `values` ascend, and each occurs `counts` times.

    >>> str(infer_scale(np.array([2.0, 4, 5, 55]), np.array([3, 9, 8, 1])))
    '1:5'
    """
    if not len(values):
        return FIVE_STARS
    holding_all = (scale for scale in _NARROW if scale.low <= values[0] and values[-1] <= scale.high)
    holding_most = (scale for scale in _USUAL if _holds(scale, values, counts))
    scale = next(holding_all, None) or next(holding_most, None) or _own_range(values, counts)
    if scale == FIVE_STARS and _HALF_STARS.low in values and np.isin([1.5, 2.5, 3.5, 4.5], values).any():
        scale = _HALF_STARS
    return _ending_early(scale, values, counts) or scale


def ending_at(top: float, inferred: Scale, values: np.ndarray, counts: np.ndarray) -> Scale:
    """The scale of ratings that name its top, as 3/10 does."""
    if top == inferred.high or top <= max(inferred.low, 0):
        return inferred
    usual = (scale for scale in _USUAL if scale.high == top and _holds(scale, values, counts))
    return next(usual, None) or Scale(min(inferred.low, 1) if top > 1 else 0, top)


def _strays_allowed(total: int) -> int:
    return max(int(_STRAY_SHARE * total), 1) if total > 2 else 0


def _holds(scale: Scale, values: np.ndarray, counts: np.ndarray) -> bool:
    if scale.high == 1 and not np.isin([scale.low, scale.high], values).all():  # Thumbs go both ways.
        return False
    total = counts.sum()
    for beyond in (scale.low - values, values - scale.high):
        outside, next_to = counts[beyond > 0].sum(), counts[(beyond > 0) & (beyond <= scale.span / 4)].sum()
        if outside > _strays_allowed(total) and (next_to > _strays_allowed(total) or outside > _MARKER_SHARE * total):
            return False
    return bool(2 * counts[(values >= scale.low) & (values <= scale.high)].sum() > total)


def _own_range(values: np.ndarray, counts: np.ndarray) -> Scale:
    """The range of the values, less those that lie far from the rest."""
    ranks, strays = np.cumsum(counts), _strays_allowed(counts.sum())
    low, high = values[np.searchsorted(ranks, [strays + 1, ranks[-1] - strays])].tolist()
    reach = (high - low) / 2 or abs(high)
    near = values[(values >= low - reach) & (values <= high + reach)].tolist()
    low, high = (near[0], near[-1]) if near[0] < near[-1] else sorted((0.0, near[0] or 1.0))
    return Scale(low, high) if math.isfinite(high - low) else FIVE_STARS


def _ending_early(scale: Scale, values: np.ndarray, counts: np.ndarray) -> Scale | None:
    """A scale such as 0.5:4 or 1:7: used from its lowest value up to a popular one, and no further."""
    used = (values >= scale.low) & (values <= scale.high) & (counts > 1)
    if counts.sum() < _ENOUGH or used.sum() < 4 or scale.low < 0 or values[used][0] != scale.low:
        return None
    top, at_top = values[used][-1], counts[used][-1]
    return Scale(scale.low, top) if top.is_integer() and at_top >= _WELL_USED * counts.sum() else None
