"""Every kind of attack, by name."""

from dataclasses import replace

import numpy as np

from truestar.errors import TruestarError
from truestar.lab.injection import Labelled, Unsupported, merge
from truestar.lab.profiles import PROFILES
from truestar.lab.stage import Campaign, Stage, check_size
from truestar.lab.timed import TIMED
from truestar.lab.vote_attack import VoteAttack, attack_votes
from truestar.log import Log

KINDS = (*PROFILES, "vote-ring", *TIMED)


def mount(log: Log, campaign: Campaign, seed: int = 0) -> Labelled:
    """Attack a settled log. Raises `Unsupported` if the log lacks what the campaign needs."""
    if campaign.kind not in KINDS:
        raise TruestarError(f"unknown campaign {campaign.kind!r}; choose from {', '.join(KINDS)}")
    stage = Stage(log, campaign, np.random.default_rng([seed, campaign.push]))
    push = np.full(len(stage.targets), campaign.push)
    if campaign.kind == "vote-ring":
        return _vote_ring(stage, push)
    if campaign.kind in TIMED and not stage.timed:
        raise Unsupported("it needs a log with times")
    fake_ratings = (PROFILES | TIMED)[campaign.kind](stage)
    ratings, fake = merge(log.ratings, fake_ratings, stage.rng)
    return Labelled(
        replace(stage.log, ratings=ratings), stage.targets, push, fake, np.zeros(len(log.votes.value), bool)
    )


def _vote_ring(stage: Stage, push: np.ndarray) -> Labelled:
    """Sim's attack, which is a push. A nuke is the same attack on the log turned upside down."""
    if not len(stage.log.votes.value):
        raise Unsupported("it needs helpfulness votes: give --votes")
    crew = int(stage.quotas.max())
    check_size(crew * (crew * len(stage.targets) + stage.cover + VoteAttack.cover_votes))
    plan = VoteAttack(
        attack_size=crew / stage.raters,
        filler_size=stage.cover / len(stage.log.items),
        popular_size=stage.campaign.selected / len(stage.log.items),
        chosen=tuple(stage.targets),
    )
    orient = (lambda log: log) if stage.campaign.push else _upside_down
    ring = attack_votes(orient(stage.log), plan, seed=int(stage.rng.integers(2**31)))
    attacked = orient(ring.log)
    attacked.ratings.value[~ring.fake_rating] = stage.log.ratings.value  # Turning twice may have rounded them.
    return Labelled(attacked, stage.targets, push, ring.fake_rating, ring.fake_vote)


def _upside_down(log: Log) -> Log:
    low, high = log.scale.low, log.scale.high
    return replace(log, ratings=log.ratings._replace(value=np.interp(log.ratings.value, (low, high), (high, low))))
