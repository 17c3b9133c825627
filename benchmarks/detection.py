"""What `guard` catches on public logs, and what it leaves alone. Run: python -m benchmarks.detection DATA"""

from itertools import groupby
from pathlib import Path

import click
import numpy as np
import polars as pl

from benchmarks.measure import heading, judge, show
from truestar import replay
from truestar.events.log import Log
from truestar.lab import judgement
from truestar.lab.attack_files import read_attack
from truestar.lab.injection import Labelled
from truestar.lab.metrics import auc
from truestar.lab.papers.data import ciaodvd
from truestar.lab.vote_attack import VoteAttack, attack_votes
from truestar.logs import read_log
from truestar.methods.guard.whole_graph import analyse
from truestar.settings import Settings

SETTINGS = Settings()
CLEAN_LOGS = {
    "ml-100k": "u.data",
    "ml-latest-small": "ratings.csv",
    "filmtrust": "ratings.txt",
    "ciaodvd": "movie-ratings.txt",
}
LABELLED_LOGS = {  # ratings, labels, their separator, the label of an abuser, and the AUC to reach
    "bitcoin-otc": ("otc_network.csv", "otc_gt.csv", ",", "-1", 0.85),
    "amazon-spammers": ("profiles.txt", "labels.txt", "\t", "1", 0.80),
}
VOTE_ATTACKS = {
    "no votes by the ring": VoteAttack(boost=None, cover_votes=0),
    "boost with 5, as in the thesis": VoteAttack(),
    "boost with 4": VoteAttack(boost=4),
    "boost with 4, half the votes cast": VoteAttack(boost=4, turnout=0.5),
    "bury with 0": VoteAttack(boost=None, bury=0),
    "boost with 4 and bury with 3": VoteAttack(boost=4, bury=3),
}


def clean_log(data: Path, name: str) -> Log:
    return read_log(data / name / CLEAN_LOGS[name], SETTINGS).log.settled()


def lockstep_of(log: Log) -> np.ndarray:
    """What the ring search marks by itself, with no help from the item scan."""
    return analyse(log, np.zeros(len(log.ratings.user), bool), SETTINGS).lockstep


def attack_file(clean: Log, path: Path) -> Labelled:
    """The Target files rate nothing else. In the others, each account's first ten rows are the targets."""
    items = pl.read_csv(path, has_header=False, infer_schema=False).to_series(1)
    targets = items if path.name.startswith("Target") else items.head(10)
    return read_attack(clean, path, SETTINGS, tuple(targets.unique(maintain_order=True)))


def found_and_wronged(attack: Labelled) -> tuple[float, int]:
    """The share of the fake ratings of targets that are marked, and the number of honest ratings marked."""
    marked = lockstep_of(attack.log)
    work = attack.fake & np.isin(attack.log.ratings.item, attack.targets)
    return marked[work].mean(), int(marked[attack.honest].sum())


def trust_auc(data: Path, name: str) -> tuple[float, float]:
    """AUC over the labelled accounts that rate: of 1 - trust, and of the rating count in its better direction."""
    ratings, labels, separator, abuser, _ = LABELLED_LOGS[name]
    truth = pl.read_csv(
        data / name / labels, separator=separator, has_header=False, new_columns=["user", "label"], infer_schema=False
    )
    users = replay(data / name / ratings).users.join(truth, on="user").filter(pl.col("ratings") > 0)
    abusive = (users["label"] == abuser).to_numpy()
    by_count = auc(users["ratings"].to_numpy().astype(float), abusive)
    return auc(1 - users["trust"].to_numpy(), abusive), max(by_count, 1 - by_count)


def qualities(log: Log, plan: VoteAttack) -> tuple[float, float, float]:
    """Mean quality after a replay: of the fake reviews, of all authentic ones, and of those of the targets."""
    attacked = attack_votes(log, plan)
    quality = judgement.judge(attacked.log, SETTINGS).quality
    on_targets = np.isin(attacked.log.ratings.item, attacked.targets)
    authentic = ~attacked.fake_rating
    return quality[attacked.fake_review].mean(), quality[authentic].mean(), quality[authentic & on_targets].mean()


def _trust(data: Path) -> None:
    heading("AUC against labelled accounts")
    for name, (*_, target) in LABELLED_LOGS.items():
        by_trust, by_count = trust_auc(data, name)
        judge(f"{name}: 1 - trust", by_trust, "", at_least=target)
        show(f"{name}: rating count", f"{by_count:.2f}")


def _clean(data: Path) -> None:
    heading("Ratings marked as lockstep in clean logs")
    for name in CLEAN_LOGS:
        marked = lockstep_of(clean_log(data, name))
        show(name, f"{marked.sum()} of {len(marked):,}")


def _attack_files(data: Path) -> None:
    heading("Attack files on ml-100k: fake ratings of targets marked; honest ratings marked")
    clean, paths = clean_log(data, "ml-100k"), sorted((data / "ml-100k-attacks").glob("*.csv"))
    for family, files in groupby(paths, _family):
        found, wronged = np.transpose([found_and_wronged(attack_file(clean, path)) for path in files])
        show(
            family,
            f"mean {found.mean():.0%}, least {found.min():.0%}; mean {wronged.mean():.0f}, most {wronged.max():.0f}",
        )


def _family(path: Path) -> str:
    model, direction, size, _ = path.stem.split("_")
    return f"{model} {direction} {size}" if model == "Target" else model


def _votes(data: Path) -> None:
    heading("Review quality on CiaoDVD: fake; authentic; authentic on the targets")
    log = ciaodvd(data, SETTINGS)
    for name, plan in VOTE_ATTACKS.items():
        show(name, "; ".join(f"{figure:.2f}" for figure in qualities(log, plan)))


PARTS = {"trust": _trust, "clean": _clean, "files": _attack_files, "votes": _votes}


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(data: Path, parts: tuple[str, ...]) -> None:
    """DATA holds a folder for each public log. With no PARTS, run all."""
    for part in parts or PARTS:
        PARTS[part](data)


if __name__ == "__main__":
    main()
