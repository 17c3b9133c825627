"""Oh and Kim's tables 2 to 5: how well each feature picks an item's trustable raters."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from truestar.events.log import Log
from truestar.lab.attack_setup import Campaign
from truestar.lab.campaigns import mount
from truestar.lab.evaluation import Contender
from truestar.lab.injection import Labelled, Unsupported
from truestar.lab.metrics import change_by_tenth, feature_trustworthiness
from truestar.lab.papers.data import movielens
from truestar.lab.tables import Table
from truestar.methods.averages import means
from truestar.methods.graph import Graph
from truestar.methods.user_features import FEATURES, score
from truestar.settings import Settings
from truestar.settings.methods import TrustedUsers

# RCR of the top 70%, FT, and FT by weighted sum: under push, then under nuke. DegSim' is that with d = 30.
_PRINTED = {
    "activity": ((0.1241, 0.0268, 0.0249), (0.0935, 0.0194, 0.0184)),
    "objectivity": ((0.2262, 0.1455, 0.1501), (0.1797, 0.1107, 0.1139)),
    "consistency": ((0.2440, 0.1367, 0.1479), (0.1388, 0.1050, 0.1125)),
    "wc": ((0.2800, 0.1135, 0.1182), (0.1219, 0.0815, 0.0844)),
    "rdma": ((0.2229, 0.1670, 0.1769), (0.1785, 0.1409, 0.1478)),
    "wda": ((0.2336, 0.1523, 0.1627), (0.1830, 0.1263, 0.1342)),
    "wdma": ((0.2293, 0.1673, 0.1703), (0.1834, 0.1414, 0.1436)),
    "degsim": ((0.2229, 0.1663, 0.1858), (0.1895, 0.1434, 0.1603)),
    "degsim-prime": ((0.2569, 0.1551, 0.1775), (0.1964, 0.1311, 0.1531)),
    "lengthvar": ((0.2401, 0.0767, 0.0793), (0.1898, 0.0667, 0.0687)),
    "fmv": ((0.0162, 0.0232, 0.0220), (0.0223, 0.0206, 0.0216)),
    "fmd": ((0.0148, 0.0227, 0.0224), (0.0388, 0.0237, 0.0240)),
    "pv": ((0.0244, 0.0254, 0.0253), (0.0219, 0.0178, 0.0175)),
    "fmtd": ((0.1964, 0.1230, 0.1235), (0.1087, 0.0256, 0.0196)),
    "tmf": ((0.1680, 0.0369, 0.0328), (0.0335, 0.0135, 0.0119)),
}
_PRINTED_FOR_EVERYONE = (0.1627, 0.1324)
_KINDS = {
    "push": ("average", "random", "popular", "segment"),
    "nuke": ("average", "random", "reverse-popular", "love-hate"),
}
_COLUMNS = ("RCR at 70%", "FT", "weighted FT")
_EVERYONE = len(_COLUMNS)
_NAMES = (*FEATURES, "fmv+pv", "fmd+fmv", "tmf+pv+activity")
_SIZES, _LENGTHS, _VOLUME, _TARGETS = (0.1, 0.2, 0.3), (50, 100, 150), (90, 110), 10
_TOP_70 = 6  # Its position among the tenths.


def reproduce(data: Path, settings: Settings) -> Iterator[Table]:
    clean = movielens(data, settings)
    guard = Contender("guard", clean, settings, predict=False)
    for side, goal in enumerate(_KINDS):
        rules = replace(settings.trusted_users, goal=goal, slopes="paper")
        described, exact, guarded = [], [], []
        for campaign in _campaigns(clean, goal, settings.seed):
            attack = mount(clean, campaign, settings.seed)
            described.append(_figures(clean, attack, rules))
            guarded.append(guard.under(attack)["rcr"])
            if campaign.kind == "average":
                exact.append(_figures(clean, _without_noise(clean, attack), rules))

        ours, ours_exact = np.mean(described, axis=0), np.mean(exact, axis=0)
        rows = [
            _row(name, _PRINTED[name][side] if name in _PRINTED else (), own[:_EVERYONE], own_exact[:_EVERYONE])
            for name, own, own_exact in zip(_NAMES, ours, ours_exact, strict=True)
        ]
        rows.append(
            _row("every rater", [_PRINTED_FOR_EVERYONE[side]], [ours[0, _EVERYONE]], [ours_exact[0, _EVERYONE]])
        )
        rows.append(_row("guard", (), [float(np.mean(guarded))], ()))
        header = [f"{name}: {who}" for name in _COLUMNS for who in ("paper", "ours", "exact")]
        yield Table(
            f"Tables {2 + side} and {4 + side}: {goal}. Exact: every filler is its item's mean",
            ["feature", *header],
            rows,
        )


def _row(name: str, *sources: Sequence[float]) -> list[str]:
    cells = (f"{each[column]:.4f}" if column < len(each) else "" for column in range(len(_COLUMNS)) for each in sources)
    return [name, *cells]


def _without_noise(clean: Log, attack: Labelled) -> Labelled:
    """The paper describes noisy fillers, but its ranking of the features appears only without the noise."""
    ratings, mean = attack.log.ratings, means(clean.ratings.item, clean.ratings.value, len(clean.items))
    value = np.where(attack.fake & ~np.isin(ratings.item, attack.targets), mean[ratings.item], ratings.value)
    return replace(attack, log=replace(attack.log, ratings=ratings._replace(value=value)))


def _campaigns(clean: Log, goal: str, seed: int) -> Iterator[Campaign]:
    ratings, items = clean.ratings, len(clean.items)
    count, above = (
        np.bincount(ratings.item, minlength=items),
        means(ratings.item, ratings.value, items) > ratings.value.mean(),
    )
    exposed = np.flatnonzero((count >= _VOLUME[0]) & (count <= _VOLUME[1]) & (above == (goal == "nuke")))
    if not len(exposed):
        raise Unsupported(f"no item has {_VOLUME[0]} to {_VOLUME[1]} ratings")
    targets = tuple(clean.items.gather(np.random.default_rng(seed).permutation(exposed)[:_TARGETS]))
    for kind, size, length in product(_KINDS[goal], _SIZES, _LENGTHS):
        yield Campaign(kind=kind, push=goal == "push", size=size, filler=(length - _TARGETS) / items, named=targets)


def _figures(clean: Log, attack: Labelled, rules: TrustedUsers) -> list[list[float]]:
    """For each feature and combination: the three columns, and then RCR with every rater."""
    graph, (rows, target) = Graph(attack.log), attack.on_targets()
    truth = means(clean.ratings.item, clean.ratings.value, len(clean.items))[attack.targets]
    scores = {name: score(graph, name, rules)[graph.users.of[rows]] for name in FEATURES}
    figures = []
    for name in _NAMES:
        trust = np.prod([scores[part] for part in name.split("+")], axis=0)
        plain, weighted = (change_by_tenth(truth, target, graph.value[rows], trust, weigh) for weigh in (False, True))
        figures.append([plain[_TOP_70], feature_trustworthiness(plain), feature_trustworthiness(weighted), plain[-1]])
    return figures
