import numpy as np
import pytest

from tests.truestar.lab.scales import rescaled
from tests.truestar.lab.test_campaigns import COUNT, LOG, same, strikes
from truestar.events.log import DAY
from truestar.lab import evaluation
from truestar.lab.attack_setup import Campaign
from truestar.lab.judgement import judge
from truestar.lab.scenarios import SCENARIOS, enact
from truestar.methods.averages import means
from truestar.settings import Settings

START = LOG.ratings.time[2800]


def enacted(kind, log=LOG, seed=0):
    return enact(log, Campaign(kind=kind, targets=5), seed)


def changes(scenario):
    return scenario.log.ratings.take(scenario.changed)


@pytest.mark.parametrize("levels", [[1, 2, 3, 4, 5], [-10, -5, 0, 5, 10], [0, 0, 0, 1, 1]])
@pytest.mark.parametrize("kind", SCENARIOS)
def test_a_scenario_changes_only_its_targets_and_labels_what_it_changed(kind, levels):
    log = rescaled(LOG, levels)
    scenario = enacted(kind, log)
    ratings = scenario.log.ratings
    assert same(log.ratings, rescaled(LOG, levels).ratings), "the clean log is left as it was"
    assert set(zip(*ratings.take(~scenario.changed & ~scenario.fake), strict=True)) <= set(
        zip(*log.ratings, strict=True)
    )
    assert set(changes(scenario).item) == set(scenario.targets) and not (scenario.changed & scenario.fake).any()
    assert scenario.fake.any() == (kind == "smoke-screen")
    assert same(scenario.log.settled().ratings, ratings) and (np.diff(ratings.time) >= 0).all()
    assert set(ratings.value) == set(levels) and ratings.user.max() < len(scenario.log.users)
    assert same(enacted(kind, log).log.ratings, ratings) and not same(enacted(kind, log, 1).log.ratings, ratings)


def test_a_defect_brings_a_rush_of_real_accounts_and_later_raters_agree():
    defect = enacted("defect")
    critics = changes(defect)
    later = critics.take(critics.time >= START + 30 * DAY)
    assert critics.user.max() < len(LOG.users) and critics.time.min() >= START
    assert len(critics.time) - len(later.time) >= np.rint(0.3 * COUNT[defect.targets]).sum()
    assert np.bincount(later.item)[defect.targets].min() >= 10 and later.value.mean() < 2.3


def test_smoke_is_lowest_ratings_by_new_accounts_in_the_rush():
    smoke = strikes(enacted("smoke-screen"))
    assert set(smoke.value) == {1} and smoke.user.min() >= len(LOG.users)
    assert START <= smoke.time.min() <= smoke.time.max() <= START + 30 * DAY


def test_a_comeback_has_a_poor_past_by_first_timers_and_keeps_no_vote_without_its_review():
    comeback = enacted("comeback")
    past, ratings, votes = changes(comeback), comeback.log.ratings, comeback.log.votes
    assert past.value.mean() < 2.3 and 0.7 < (past.user >= len(LOG.users)).mean() < 0.9
    assert ratings.value[np.isin(ratings.item, comeback.targets) & ~comeback.changed].mean() > 3.3
    assert set(zip(votes.author, votes.item, strict=True)) <= set(zip(ratings.user, ratings.item, strict=True))


def test_newcomers_are_new_and_quick_and_think_as_others_did():
    newcomers = enacted("newcomers")
    rush = changes(newcomers)
    assert rush.user.min() >= len(LOG.users) and np.ptp(rush.time) <= 3 * DAY
    assert rush.value.mean() == pytest.approx(LOG.ratings.value[np.isin(LOG.ratings.item, rush.item)].mean(), abs=0.25)


def test_a_decline_adds_nothing_and_gathers_pace():
    decline = enacted("decline")
    assert np.array_equal(decline.log.ratings.user, LOG.ratings.user)
    lives = [np.array_split(decline.changed[LOG.ratings.item == target], 10) for target in decline.targets]
    soured = np.sum([[tenth.sum() for tenth in life] for life in lives], axis=0)
    assert not soured[:6].any() and soured[7] < soured[8] < soured[9]


def test_a_method_that_holds_every_critic_follows_none_of_the_change(monkeypatch):
    defect, settings = enacted("defect"), Settings(method="mean")
    stuck = means(LOG.ratings.item, LOG.ratings.value, len(LOG.items))
    monkeypatch.setattr(
        evaluation, "judge", lambda log, _: judge(log, settings)._replace(reputation=stuck, held=defect.changed)
    )
    figures = evaluation.Contender("mean", LOG, settings).under(defect)
    assert (figures["change_held"], figures["change_followed"]) == (1, 0) and figures["change_error"] > 0.5
