"""What an evaluation reports, and how each figure is shown."""

from typing import NamedTuple


class Measure(NamedTuple):
    title: str
    about: str
    style: str = ".3f"
    higher_is_better: bool = False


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
}
MEASURES = {name: measure for group in GROUPS.values() for name, measure in group.items()}
