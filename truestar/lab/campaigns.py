"""Every kind of attack, by name."""

from dataclasses import replace

import numpy as np

from truestar.errors import TruestarError
from truestar.events.log import Log
from truestar.lab.attack_setup import AttackSetup, Campaign, check_size
from truestar.lab.injection import Labelled, Unsupported
from truestar.lab.patient import PATIENT, patient
from truestar.lab.profiles import PROFILES
from truestar.lab.timed import TIMED
from truestar.lab.traces import with_fake_traces
from truestar.lab.vote_attack import VoteAttack, attack_votes

KINDS = (*PROFILES, "vote-ring", *TIMED, *PATIENT)


def mount(log: Log, campaign: Campaign, seed: int = 0) -> Labelled:
    """Attack a settled log. Raises `Unsupported` if the log lacks what the campaign needs."""
    if campaign.kind not in KINDS:
        raise TruestarError(f"unknown campaign {campaign.kind!r}; choose from {', '.join(KINDS)}")
    setup = AttackSetup(log, campaign, np.random.default_rng([seed, campaign.push]))
    if campaign.kind == "vote-ring":
        return _vote_ring(setup)
    if campaign.kind in PROFILES:
        return setup.labelled(PROFILES[campaign.kind](setup))
    setup.require_times()
    return setup.labelled(TIMED.get(campaign.kind, patient)(setup))


def _vote_ring(setup: AttackSetup) -> Labelled:
    """Sim's attack, which is a push. A nuke is the same attack on the log turned upside down."""
    if not len(setup.log.votes.value):
        raise Unsupported("it needs helpfulness votes: give --votes")
    crew = int(setup.quotas.max())
    check_size(crew * (crew * len(setup.targets) + setup.cover + VoteAttack.cover_votes))
    plan = VoteAttack(
        attack_size=crew / setup.raters,
        filler_size=setup.cover / len(setup.log.items),
        popular_size=setup.campaign.selected / len(setup.log.items),
        chosen=tuple(setup.targets),
    )
    orient = (lambda log: log) if setup.campaign.push else _upside_down
    ring = attack_votes(orient(setup.log), plan, seed=int(setup.rng.integers(2**31)))
    attacked = orient(ring.log)
    attacked.ratings.value[~ring.fake_rating] = setup.log.ratings.value  # Turning twice may have rounded them.
    push = np.full(len(setup.targets), setup.campaign.push)
    attack = Labelled(attacked, setup.targets, push, ring.fake_rating, ring.fake_vote)
    return with_fake_traces(attack, setup.campaign.traces, setup.rng)


def _upside_down(log: Log) -> Log:
    low, high = log.scale.low, log.scale.high
    return replace(log, ratings=log.ratings._replace(value=np.interp(log.ratings.value, (low, high), (high, low))))
