from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from tests.truestar.lab.scales import rescaled
from tests.truestar.methods.logs import log_of, random_rows, random_votes
from truestar.errors import TruestarError
from truestar.events.log import DAY, Votes
from truestar.lab.attack_setup import Campaign
from truestar.lab.campaigns import KINDS, mount
from truestar.lab.injection import Unsupported
from truestar.methods.averages import means

ROWS = random_rows(users=300, items=60, ratings=4000)
PLAIN = log_of(ROWS, random_votes(ROWS)).settled()
LOG = replace(PLAIN, categories=pl.Series(["a|b", "b", "c"] * 20))
COUNT = np.bincount(LOG.ratings.item)
MEAN = means(LOG.ratings.item, LOG.ratings.value, 60)


def attacked(kind, log=LOG, seed=0, **shape):
    return mount(log, Campaign(kind=kind, **{"targets": 3, "selected": 4} | shape), seed)


def cover(attack):
    return attack.log.ratings.take(attack.fake & ~np.isin(attack.log.ratings.item, attack.targets))


def strikes(attack):
    return attack.log.ratings.take(attack.fake & np.isin(attack.log.ratings.item, attack.targets))


def same(one, other):
    return all(np.array_equal(a, b) for a, b in zip(one, other, strict=True))


@pytest.mark.parametrize("push", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_a_campaign_adds_labelled_rows_and_leaves_the_rest(kind, push):
    attack = attacked(kind, push=push, mild=0)
    ratings = attack.log.ratings
    assert same(ratings.take(~attack.fake), LOG.ratings)
    assert same(attack.log.votes.take(~attack.fake_vote), LOG.votes)
    assert same(attack.log.settled().ratings, ratings), "no account rates an item twice"
    assert (np.diff(ratings.time) >= 0).all() and ratings.value.min() >= 1 and ratings.value.max() <= 5
    assert set(strikes(attack).value) == {5 if push else 1}
    assert (np.bincount(strikes(attack).item)[attack.targets] >= np.rint(0.3 * COUNT[attack.targets])).all()
    assert same(attacked(kind, push=push, mild=0).log.ratings, ratings)
    assert not same(attacked(kind, push=push, mild=0, seed=1).log.ratings, ratings)


def test_sizes_are_shares_of_the_target_or_of_the_site():
    by_target, by_site = attacked("random", size=2), attacked("random", size=0.1, of_users=True, filler=0.25)
    assert np.array_equal(np.bincount(strikes(by_target).item)[by_target.targets], 2 * COUNT[by_target.targets])
    assert np.bincount(by_site.log.ratings.user[by_site.fake])[len(LOG.users) :].tolist() == [3 + 15] * 30


def test_fillers_tell_the_profiles_apart():
    random, average = (cover(attacked(kind, size=3)) for kind in ("random", "average"))
    assert (
        abs(np.corrcoef(random.value, MEAN[random.item])[0, 1])
        < 0.1
        < 0.4
        < np.corrcoef(average.value, MEAN[average.item])[0, 1]
    )
    assert set(average.value) == {1, 2, 3, 4, 5}
    assert set(cover(attacked("love-hate", push=False)).value) == {5}
    assert not len(cover(attacked("target-only")).value)


def test_selected_items_tell_the_profiles_apart():
    def selected(kind):
        rows = cover(attacked(kind, filler=0, named=(LOG.items[2],)))
        return np.unique(rows.item), set(rows.value)

    items, values = selected("bandwagon")
    assert values == {5} and COUNT[items].min() >= np.sort(np.delete(COUNT, 2))[-4]
    items, values = selected("popular")
    assert values == {5} and MEAN[items].min() > LOG.ratings.value.mean()
    items, values = selected("reverse-popular")
    assert values == {1} and MEAN[items].max() < np.median(MEAN)
    items, values = selected("segment")
    assert values == {5} and set(LOG.categories.gather(items)) == {"c"}


def test_timing_and_accounts_tell_the_timed_campaigns_apart():
    start = LOG.ratings.time[2800]
    burst, drip, aged, hijacked = map(attacked, ("burst", "drip", "aged", "hijacked"))
    assert start <= strikes(burst).time.min() <= strikes(burst).time.max() <= start + 2 * DAY
    assert len(set(strikes(burst).user)) == burst.fake.sum()
    assert np.ptp(strikes(drip).time) > 200 * DAY
    assert cover(aged).time.max() < start <= strikes(aged).time.min()
    assert set(strikes(hijacked).user) <= set(LOG.ratings.user[:2800])


def test_a_farm_warms_each_account_for_one_slow_strike():
    farm = attacked("farm", cover=3, age=40)
    struck, warming = strikes(farm), cover(farm)
    assert len(set(struck.user)) == len(struck.user) and struck.user.min() >= len(LOG.users)
    assert np.ptp(struck.time) > 200 * DAY
    for user, time in zip(struck.user, struck.time, strict=True):
        lead = time - warming.time[warming.user == user]
        assert len(lead) <= 3 and lead.min() >= 0 and lead.max() == 40 * DAY
    assert len(warming.user) > 2.5 * len(struck.user)
    assert not len(cover(attacked("farm", cover=0)).user)


def test_hired_accounts_are_real_and_rate_once():
    hired = attacked("hired")
    struck = strikes(hired)
    assert len(hired.log.users) == len(LOG.users) and len(set(struck.user)) == hired.fake.sum()
    assert struck.time.min() >= LOG.ratings.time[2800]


@pytest.mark.parametrize("first_time", [LOG.ratings.time[0], 1])
def test_seeding_precedes_the_first_honest_rating(first_time):
    log = replace(LOG, ratings=LOG.ratings._replace(time=LOG.ratings.time - LOG.ratings.time[0] + first_time))
    seeded = attacked("seeded", log)
    struck = strikes(seeded)
    for target in seeded.targets:
        assert struck.time[struck.item == target].max() <= log.ratings.time[log.ratings.item == target].min()
    assert seeded.log.ratings.time.min() > 0


@pytest.mark.parametrize(
    ("levels", "pushes", "nukes"),
    [
        ([1, 2, 3, 4, 5], {4, 5}, {1, 2}),
        ([-10, -5, 0, 5, 10], {5, 10}, {-10, -5}),
        ([0, 0, 1, 2, 2], {1, 2}, {0, 1}),
        ([0, 0, 1, 1, 1], {1}, {0}),
    ],
)
def test_mild_strikes_fit_the_scale(levels, pushes, nukes):
    log = rescaled(LOG, levels)
    assert [set(strikes(attacked("mild-farm", log, push=push)).value) for push in (True, False)] == [pushes, nukes]


def test_targets_can_be_chosen():
    assert sorted(COUNT[attacked("burst", choice="most-rated").targets]) == sorted(COUNT)[-3:]
    assert sorted(COUNT[attacked("burst", choice="least-rated").targets]) == sorted(COUNT)[:3]
    assert MEAN[attacked("burst").targets].max() < MEAN[attacked("burst", push=False).targets].min()
    with pytest.raises(TruestarError, match="'nothing' is not an item"):
        attacked("burst", named=("nothing",))


def test_fake_times_are_as_coarse_as_the_logs():
    daily = replace(LOG, ratings=LOG.ratings._replace(time=LOG.ratings.time // DAY * DAY))
    assert not (attacked("average", daily).log.ratings.time % DAY).any()


@pytest.mark.parametrize(
    ("kind", "log", "shape", "reason"),
    [
        ("drip", replace(LOG, ratings=LOG.ratings._replace(time=np.zeros(4000))), {}, "times"),
        ("segment", PLAIN, {}, "categories"),
        ("vote-ring", replace(LOG, votes=Votes.none()), {}, "votes"),
        ("hijacked", LOG, {"size": 50}, "too few accounts"),
        ("hired", LOG, {"size": 50}, "too few real accounts"),
        ("farm", LOG, {"cover": 10**7}, "limit"),
        ("burst", LOG, {"size": 1e9}, "limit"),
        ("burst", LOG, {"start": 0}, "before the attack"),
    ],
)
def test_what_a_log_cannot_support_is_refused_with_the_reason(kind, log, shape, reason):
    with pytest.raises(Unsupported, match=reason):
        attacked(kind, log, **shape)
