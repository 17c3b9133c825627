"""The figures behind an item's charts. No score history is stored: it is summed again from the ledger."""

import numpy as np

from truestar.events.log import NO_TIME
from truestar.events.outputs import FlagEvent
from truestar.report.views import Histograms, History
from truestar.scale import Scale
from truestar.tables.ledger import are_held

_POINTS = 60  # spread evenly over the ratings, and as many again over time
_STRAY = 20  # times the span of the other ratings: a time further out would squash the chart
_SHARE_OF_STRAYS = 0.01
_NOTHING = 1e-9
_DECIMALS = 3
_FEWEST_BARS, _MOST_BARS = 5, 11
_ROUND_STEPS = np.array([0.1, 0.2, 0.25, 0.5, 1])  # times a power of ten


def charts_of(item: np.void, ratings: np.ndarray, cases: list[FlagEvent], scale: Scale) -> tuple[History, Histograms]:
    """`ratings` are the item's standing ledger rows, at least one. They may be only its latest."""
    ratings = ratings[np.argsort(ratings["time"], kind="stable")]
    held, timed = are_held(ratings), _has_usable_times(ratings["time"])
    at = ratings["time"] if timed else np.arange(1.0, len(ratings) + 1) + (item["ratings"] - len(ratings))
    runs = _suspect_runs(ratings["time"], held, cases)
    shown = _sample(at, runs)
    reputation, mean = _running_scores(item, ratings, held)
    history = History(
        timed=timed,
        at=at[shown].tolist(),
        reputation=[None if np.isnan(score) else score for score in reputation[shown].round(_DECIMALS).tolist()],
        mean=mean[shown].round(_DECIMALS).tolist(),
        suspect=[(at[run.start].item(), at[run.stop - 1].item()) for run in runs],
    )
    return history, _histograms(ratings["value"], held, runs[-1] if runs else slice(len(at), len(at)), scale)


def _has_usable_times(times: np.ndarray) -> bool:
    strays = int(_SHARE_OF_STRAYS * len(times)) + (len(times) >= 10)
    span = times[-1 - strays] - times[strays]
    return bool(span > 0 and times[-1] - times[0] <= _STRAY * span and not (times == NO_TIME).any())


def _suspect_runs(times: np.ndarray, held: np.ndarray, cases: list[FlagEvent]) -> list[slice]:
    periods = [(case.since, case.evidence.until) for case in cases if case.evidence.held]
    if periods and times[0] == times[-1]:  # Only the holds themselves can tell when it was.
        return [slice(int(held.argmax()), len(held) - int(held[::-1].argmax()))] if held.any() else []
    runs = (slice(int(times.searchsorted(since)), int(times.searchsorted(until, "right"))) for since, until in periods)
    return [run for run in runs if run.start < run.stop]


def _sample(at: np.ndarray, runs: list[slice]) -> np.ndarray:
    by_count = np.linspace(0, len(at) - 1, _POINTS).astype(int)
    by_time = at.searchsorted(np.linspace(at[0], at[-1], _POINTS), "right") - 1
    edges = [edge for run in runs for edge in (max(0, run.start - 1), run.stop - 1)]
    return np.unique(np.concatenate([by_count, by_time, np.array(edges, int)]))


def _running_scores(item: np.void, ratings: np.ndarray, held: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Counted back from the item's totals, so that both end at its scores even if earlier ratings were not read."""

    def up_to(total: float, terms: np.ndarray) -> np.ndarray:
        return total - terms.sum() + terms.cumsum()

    weights, values = np.where(held, 0.0, ratings["weight"].astype(float)), ratings["value"]
    prior_weight = prior_weight_of(item)
    weight = up_to(item["weight"], weights) + prior_weight
    weighted_total = up_to(item["weighted_total"], weights * values) + prior_weight * item["prior"]
    counts = np.maximum(1, up_to(item["ratings"], np.ones(len(ratings))))
    return weighted_total / np.where(weight > _NOTHING, weight, np.nan), up_to(item["total"], values) / counts


def prior_weight_of(item: np.void) -> float:
    """The weight of the site's mean in this reputation, whichever method and settings made it."""
    distance = item["reputation"] - item["prior"]
    if abs(distance) < _NOTHING:
        return 0.0 if item["weight"] > _NOTHING else 1.0
    return max(0.0, (item["weighted_total"] - item["reputation"] * item["weight"]) / distance)


def _histograms(values: np.ndarray, held: np.ndarray, run: slice, scale: Scale) -> Histograms:
    bars = _bars(values, scale)
    bins, before = np.searchsorted((bars[1:] + bars[:-1]) / 2, values, "right"), slice(run.start)
    chosen = bins[before], bins[run], bins[run][held[run]], bins[before][held[before]]
    return Histograms(bars.tolist(), *(np.bincount(some, minlength=len(bars)).tolist() for some in chosen))


def _bars(values: np.ndarray, scale: Scale) -> np.ndarray:
    """Round values of the scale: the fewest that name every rating exactly, or else the most that fit."""
    steps = np.unique(np.outer([0.1, 1], _ROUND_STEPS) * 10 ** np.ceil(np.log10(scale.span)))[::-1]
    fitting = np.array([scale.low, scale.high])
    for step in steps:
        bars = (np.arange(np.ceil(scale.low / step - _NOTHING), scale.high / step + _NOTHING) * step).round(9) + 0.0
        if len(bars) > _MOST_BARS:
            break
        fitting = bars if len(bars) > 1 else fitting
        if len(bars) >= _FEWEST_BARS and np.isin(values.round(9), bars).all():
            break
    return fitting
