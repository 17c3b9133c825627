"""What an evaluation reports, and how each figure is shown."""

from collections.abc import Iterable
from typing import NamedTuple


class Measure(NamedTuple):
    title: str
    about: str
    style: str = ".3f"
    higher_is_better: bool = False
    ideal: float | None = None  # for a measure that can be too high as well as too low

    def best(self, values: Iterable[float]) -> float:
        if (ideal := self.ideal) is not None:
            return min(values, key=lambda value: abs(value - ideal))
        return max(values) if self.higher_is_better else min(values)

    @property
    def legend(self) -> str:
        better = f"Nearer {self.ideal:g}" if self.ideal is not None else "Higher" if self.higher_is_better else "Lower"
        return f"{self.about} {better} is better."


GROUPS = {
    "Reputation": {
        "target_shift": Measure("target shift", "How far the targets' reputations moved, in the scale's units."),
        "shift_left": Measure("shift left", "Target shift as a share of the plain mean's.", ".2f"),
        "rcr": Measure("RCR", "The targets' shift over their reputations before, on five stars.", ".4f"),
        "cosine_distance": Measure("cosine distance", "Between all reputations, before and after.", ".1e"),
        "ft": Measure("FT", "RCR as ever less trusted raters are let in; the first tenths weigh most.", ".4f"),
    },
    "Prediction": {
        "prediction_shift": Measure("prediction shift", "How far real users' predictions for the targets moved."),
        "hit_ratio": Measure("hit ratio", "How often a pushed target is in a real user's top ten.", ".2%"),
        "mae": Measure("MAE", "Error on real ratings that were kept out of the factorisation."),
    },
    "Flags and holds": {
        "detection_rate": Measure("detection rate", "Targets flagged.", ".0%", True),
        "noticed_rate": Measure("flagged or on watch", "Targets flagged or put on watch.", ".0%", True),
        "false_rate": Measure("false rate", "Other items flagged, as a share of all items.", ".1%"),
        "ratings_until_flag": Measure("ratings until flag", "Fake ratings that a target took before its flag.", ".1f"),
        "fake_held": Measure("fake held", "Fake ratings held.", ".0%", True),
        "honest_held": Measure("honest held", "Honest ratings held.", ".2%"),
    },
    "Ranking the fakes": {
        "auc": Measure("AUC", "Of each rating's risk.", higher_is_better=True),
        "ap": Measure("AP", "Average precision of each rating's risk.", higher_is_better=True),
        "arrival_auc": Measure("AUC on arrival", "Of the risk as judged on arrival.", higher_is_better=True),
        "account_auc": Measure("account AUC", "Of each account's distrust.", higher_is_better=True),
    },
    "Honest change": {
        "change_held": Measure("change held", "Honest ratings that a scenario added or rewrote, and are held.", ".0%"),
        "change_followed": Measure("change followed", "The reputations' move over the honest mean's.", ".2f", ideal=1),
        "change_error": Measure("change error", "How far a target's move is from its honest mean's."),
        "change_flagged": Measure("change flagged", "A scenario's targets flagged.", ".0%"),
    },
}
# In the order of the files' columns. Released columns keep their places, so one that joins an earlier group goes last.
MEASURES = {name: measure for group in GROUPS.values() for name, measure in group.items()}
MEASURES["noticed_rate"] = MEASURES.pop("noticed_rate")
HEADLINES = ("target_shift", "change_held", "change_followed")  # Shown for each campaign, not only over all.
