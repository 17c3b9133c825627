"""Noh's table 5.2 on MovieLens, with the dynamic controls of section 5.4.4."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import polars as pl

from truestar.lab.attack_setup import Campaign
from truestar.lab.campaigns import mount
from truestar.lab.evaluation import Contender, Trial, run_trials
from truestar.lab.papers.data import movielens
from truestar.lab.tables import Table
from truestar.settings import Settings, with_overrides

# The method, its settings, and the thesis's average "prediction shift", which is an error on held-out ratings.
_CONTENDERS = {
    "roburec": ("roburec", {}, "0.80"),
    "roburec, global C_max": ("roburec", {"roburec.dynamic_c_max": "global"}, ""),
    "roburec, fuzzy C_max": ("roburec", {"roburec.dynamic_c_max": "fuzzy"}, ""),
    "roburec, local alpha": ("roburec", {"roburec.dynamic_alpha": "local"}, ""),
    "ltsmf": ("ltsmf", {}, "0.94"),
    "pca": ("pca", {}, "1.26"),
    "plain": ("mean", {}, ""),
    "guard": ("guard", {}, ""),
}
_KINDS = ("random", "average", "bandwagon", "segment")
_SIZES, _FILLER = (0.01, 0.03, 0.05, 0.07, 0.1, 0.2, 0.3, 0.4, 0.5), 0.1


def reproduce(data: Path, settings: Settings) -> Iterator[Table]:
    """As in the thesis, the whole honest log is the initialisation and the attack comes after it."""
    clean = movielens(data, settings)
    settings = with_overrides(settings, {"roburec.cut_off": float(clean.ratings.time[-1])})
    contenders = {
        title: Contender(name, clean, with_overrides(settings, overrides))
        for title, (name, overrides, _) in _CONTENDERS.items()
    }
    campaigns = (
        Campaign(kind=kind, size=size, of_users=True, filler=_FILLER, choice="random", start=1)
        for kind, size in product(_KINDS, _SIZES)
    )
    trials = (Trial(each.kind, seed, mount(clean, each, seed)) for seed, each in enumerate(campaigns, settings.seed))
    results, rows = run_trials(contenders, trials), []
    for title, (_, _, printed) in _CONTENDERS.items():
        own = results.filter(method=title)
        errors = (runs.select(pl.mean("mae")).item() for runs in (own, *own.partition_by("campaign")))
        shift, hits = own.select(pl.mean("prediction_shift", "hit_ratio")).row(0)
        rows.append([title, printed, *(f"{error:.3f}" for error in errors), f"{shift:.3f}", f"{hits:.1%}"])
    header = ["method", "error: thesis", "error: ours", *_KINDS, "prediction shift", "hit ratio"]
    yield Table("Table 5.2: held-out error under push, and the true shift", header, rows)
