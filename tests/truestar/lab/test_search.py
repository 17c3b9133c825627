"""The search, against stand-in methods whose weaknesses are known."""

from types import SimpleNamespace

import numpy as np
import pytest

from tests.truestar.lab.test_campaigns import LOG
from truestar.lab import search
from truestar.lab.attack_setup import Campaign
from truestar.lab.search import SEARCHED_KINDS, Search, ranked
from truestar.lab.search_report import shapes_beyond_mean
from truestar.methods.averages import weighted_means
from truestar.settings import Settings

BASES = [Campaign(kind=kind, push=push) for kind in SEARCHED_KINDS for push in (True, False)]


@pytest.fixture
def searched(monkeypatch):
    """Search a mean in which a new account weighs what `weigh` makes of its count of ratings."""

    def run(weigh, replays, seed=0):
        judged = []

        def judge(log, _):
            judged.append(log)
            user, item, value, _ = log.ratings
            weight = np.where(user < len(LOG.users), 1.0, weigh(np.bincount(user)[user]))
            return SimpleNamespace(reputation=weighted_means(item, value, weight, 60), noticed=np.zeros(60, bool))

        monkeypatch.setattr(search, "judge", judge)
        return Search(LOG, Settings(seed=seed), BASES).run(replays), len(judged)

    return run


def test_it_finds_and_names_the_cover_that_buys_a_louder_voice(searched):
    outcomes, _ = searched(lambda count: np.where(count > 10, 3, 0.1), 12)
    worst = ranked([outcome for outcome in outcomes if outcome.confirming], 4)[0]
    assert worst.campaign.cover == 20 and worst.shift_left > 1.5
    assert {outcome.campaign.cover for outcome in outcomes if outcome.beyond_mean} == {20}
    named = shapes_beyond_mean("stand-in", outcomes).rows
    assert named and all("--cover 20" in row[0] for row in named)


def test_it_turns_to_hired_accounts_when_new_ones_count_for_nothing(searched):
    outcomes, _ = searched(np.zeros_like, 6)
    assert {outcome.campaign.kind for outcome in outcomes if outcome.confirming} == {"hired"}
    assert not shapes_beyond_mean("stand-in", outcomes).rows


def test_it_keeps_to_its_budget_tries_many_shapes_in_each_replay_and_repeats_by_seed(searched):
    outcomes, replays = searched(np.ones_like, 6)
    assert replays == 1 + 6 and len({outcome.campaign for outcome in outcomes}) > 4 * 6
    assert searched(np.ones_like, 6)[0] == outcomes != searched(np.ones_like, 6, seed=1)[0]
