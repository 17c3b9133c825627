"""A search's outcomes, as a file's rows and as tables."""

import polars as pl

from truestar.lab.attack_setup import Campaign
from truestar.lab.search import TRAITS, Outcome, ranked
from truestar.lab.tables import Table
from truestar.results.outputs import DIGITS

_MOST_ROWS = 10


def flags_of(campaign: Campaign) -> str:
    """What to give `evaluate` to mount it again."""
    traits = (f"--{trait} {value:.15g}" for trait in TRAITS if (value := getattr(campaign, trait)) is not None)
    return " ".join(["--campaign", campaign.name.replace(" ", ":"), *traits])


def search_frame(found: dict[str, list[Outcome]]) -> pl.DataFrame:
    """A row for each method, shape and target."""
    rows = [
        {
            "method": method,
            "stage": "confirm" if outcome.confirming else "screen",
            "campaign": outcome.campaign.name,
            **{trait: getattr(outcome.campaign, trait) for trait in TRAITS},
            "item": outcome.item,
            "target_shift": round(outcome.shift, DIGITS),
            "mean_shift": round(outcome.mean_shift, DIGITS),
            "noticed": int(outcome.noticed),
            "beyond_mean": int(outcome.beyond_mean),
        }
        for method, outcomes in found.items()
        for outcome in outcomes
    ]
    return pl.DataFrame(rows, infer_schema_length=None)


def worst_shapes(method: str, outcomes: list[Outcome], span: float) -> Table:
    scores = ranked([outcome for outcome in outcomes if outcome.confirming], span)[:_MOST_ROWS]
    rows = [
        [flags_of(s.campaign), f"{s.shift_left:.2f}", f"{s.shift:.3f}", f"{s.mean_shift:.3f}", f"{s.noticed:.0%}"]
        for s in scores
    ]
    header = ["shape", "shift left", "target shift", "mean's shift", "flagged or on watch"]
    tried = len({outcome.campaign for outcome in outcomes})
    verdict = "the worst first, each on all targets" if rows else "none moved the mean enough to be ranked"
    return Table(f"{method}: {tried:,} shapes tried; {verdict}", header, rows)


def shapes_beyond_mean(method: str, outcomes: list[Outcome]) -> Table:
    """Each shape that moved a reputation further than the mean, with the target where it did so by most."""
    furthest: dict[Campaign, Outcome] = {}
    for outcome in sorted(outcomes, key=lambda each: each.mean_shift - each.shift):
        if outcome.beyond_mean:
            furthest.setdefault(outcome.campaign, outcome)
    rows = [[flags_of(o.campaign), o.item, f"{o.shift:.3f}", f"{o.mean_shift:.3f}"] for o in furthest.values()]
    title = f"{method}: shapes that moved a reputation further than the mean: {len(rows) or 'none'}"
    rest = f"; these are the first {_MOST_ROWS} by that margin, and search.csv has all" * (len(rows) > _MOST_ROWS)
    return Table(title + rest, ["shape", "item", "target shift", "mean's shift"], rows[:_MOST_ROWS])
