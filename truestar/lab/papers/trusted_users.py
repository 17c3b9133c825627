"""Oh and Kim's tables 2 to 5: how well each feature picks an item's trustable raters."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from truestar.lab.campaigns import mount
from truestar.lab.evaluation import Contender
from truestar.lab.injection import Labelled, Unsupported
from truestar.lab.metrics import change_by_tenth, feature_trustworthiness
from truestar.lab.papers.data import movielens
from truestar.lab.stage import Campaign
from truestar.lab.tables import Table
from truestar.log import Log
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
_COMBINATIONS = ("fmv+pv", "fmd+fmv", "tmf+pv+activity")
_SIZES, _LENGTHS, _VOLUME, _TARGETS = (0.1, 0.2, 0.3), (50, 100, 150), (90, 110), 10
_TOP_70 = 6  # Its position among the tenths.


def reproduce(data: Path, settings: Settings) -> Iterator[Table]:
    clean = movielens(data, settings)
    guard = Contender("guard", clean, settings, predict=False)
    for side, (goal, kinds) in enumerate(_KINDS.items()):
        rules = replace(settings.trusted_users, goal=goal, slopes="paper")
        changes, guarded = defaultdict(list), []
        for campaign in _campaigns(clean, goal, settings.seed):
            attack = mount(clean, campaign, settings.seed)
            guarded.append(guard.under(attack)["rcr"])
            for name, by_tenth in _changes(clean, attack, rules):
                changes[name].append(by_tenth)

        rows = []
        for name, runs in changes.items():
            plain, weighted = np.mean(runs, axis=0)
            ours = plain[_TOP_70], feature_trustworthiness(plain), feature_trustworthiness(weighted)
            paper = [f"{figure:.4f}" for figure in _PRINTED[name][side]] if name in _PRINTED else [""] * 3
            rows.append(
                [name, *(cell for theirs, own in zip(paper, ours, strict=True) for cell in (theirs, f"{own:.4f}"))]
            )
        everyone = np.mean(changes["activity"], axis=0)[0, -1]
        rows.append(["every rater", f"{_PRINTED_FOR_EVERYONE[side]:.4f}", f"{everyone:.4f}", *[""] * 4])
        rows.append(["guard", "", f"{np.mean(guarded):.4f}", *[""] * 4])
        header = [f"{name}: {who}" for name in ("RCR", "FT", "weighted FT") for who in ("paper", "ours")]
        yield Table(f"Tables {2 + side} and {4 + side}: {goal}, with RCR for the top 70%", ["feature", *header], rows)

        by_kind = {name: np.array(changes[name])[:, 0, _TOP_70] for name in ("fmv", "pv", "rdma")} | {
            "guard": np.array(guarded)
        }
        rows = [
            [name, *(f"{x:.4f}" for x in runs.reshape(len(kinds), -1).mean(axis=1))] for name, runs in by_kind.items()
        ]
        yield Table(f"That RCR by kind of {goal}", ["feature", *kinds], rows)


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


def _changes(clean: Log, attack: Labelled, rules: TrustedUsers) -> Iterator[tuple[str, np.ndarray]]:
    """For each feature and combination: RCR by tenths, with equal weights and then with the scores as weights."""
    graph, (rows, target) = Graph(attack.log), attack.on_targets()
    truth = means(clean.ratings.item, clean.ratings.value, len(clean.items))[attack.targets]
    scores = {name: score(graph, name, rules)[graph.users.of[rows]] for name in FEATURES}
    for name in (*FEATURES, *_COMBINATIONS):
        trust = np.prod([scores[part] for part in name.split("+")], axis=0)
        yield (
            name,
            np.array(
                [change_by_tenth(truth, target, graph.value[rows], trust, weighted) for weighted in (False, True)]
            ),
        )
