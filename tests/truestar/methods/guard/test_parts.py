"""Each fast part beside its plain statement."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from tests.truestar.engine.streams import STREAMS, run
from truestar import Engine, Settings, load_settings
from truestar.kernel.sorting import sort_positions
from truestar.methods.guard import honest
from truestar.methods.guard.chance import rate_surprise, share_surprise
from truestar.methods.guard.opinion import fill_opinions
from truestar.methods.guard.runs import ENTRY, SETTING
from truestar.methods.guard.scan import densest_run
from truestar.methods.guard.weights import ordinary_voice, weight_by_trust
from truestar.tables.standing import fill_standings


@given(st.integers(1, 300), st.floats(0, 1), st.floats(0.01, 0.95), st.floats(2, 60))
def test_share_surprise_is_the_beta_binomial_tail(among, part, share, strength):
    count = round(among * part)
    tail = stats.betabinom.pmf(np.arange(count, among + 1), among, share * strength, (1 - share) * strength).sum()
    expected = -math.log(tail) if count > among * share else 0
    assert share_surprise(count, among, share, strength) == pytest.approx(expected, abs=1e-3)


@given(st.integers(1, 500), st.floats(0.01, 100), st.floats(0.5, 10))
def test_rate_surprise_is_a_likelihood_ratio(count, mean, shape):
    fitted, usual = (stats.nbinom.logpmf(count, shape, shape / (shape + m)) for m in (max(count, mean), mean))
    assert rate_surprise(count, mean, shape) == pytest.approx(fitted - usual, abs=1e-6)


@given(st.lists(st.integers(0, 100), min_size=1, max_size=25), st.floats(0.05, 2))
def test_the_densest_run_is_the_best_of_all(times, density):
    clock = np.sort(np.array(times, float))
    runs = itertools.combinations_with_replacement(range(len(clock)), 2)
    surplus = {(a, b): b - a + 1 - density * (clock[b] - clock[a]) for a, b in runs}
    first, last, best = densest_run(clock, density)
    assert best == pytest.approx(max(surplus.values())) == pytest.approx(surplus[first, last])


@given(st.lists(st.integers(0, 9), max_size=70))
def test_the_sort_is_stable(keys):
    order, spare = np.empty((2, len(keys)), np.int64)
    sort_positions(np.array(keys, float), order, spare)
    assert order.tolist() == sorted(range(len(keys)), key=keys.__getitem__)


@given(STREAMS)
def test_standing_is_the_mean_of_two_ranks_among_ratings(events):
    tables = run(events).users.rows()
    users, standings = tables["users"], np.empty(len(tables["users"]))
    fill_standings(tables["population"], users, standings)
    days = np.where(users["activity"] > 0, users["last_rated"] - users["since"], 0) / 86_400
    ranks = []
    for amounts in (np.maximum(users["activity"] - 1, 0), days):
        buckets = np.array([int(amount).bit_length() for amount in amounts])
        per_rating = buckets.repeat(users["activity"])
        ranks.append(
            [
                ((per_rating < own).sum() + (per_rating == own).sum() / 2 + 0.5) / (len(per_rating) + 1)
                for own in buckets
            ]
        )
    np.testing.assert_allclose(standings, 0.1 + 0.9 * np.mean(ranks, axis=0))


@given(st.lists(st.integers(1, 5), min_size=1, max_size=40))
def test_agreement_and_trust_follow_a_cusum_over_a_fading_baseline(stars):
    """One item and only new accounts, so that timing and crowd say nothing, and no review ever runs."""
    engine = Engine(load_settings(overrides={"guard.trigger": 40}))
    baseline, site, odds, campaign = np.zeros(5), np.ones(5), np.ones(2), [0.65, 0.25, 0.1, 0, 0]
    for user, star in enumerate(stars):
        engine.rate(user, "x", star, time=1000 + user)
        usual = (baseline[star - 1] + 3 * site[star - 1] / site.sum()) / (baseline.sum() + 3)
        usual /= 1 if user else 0.5 + 0.5 / 0.99  # No crowd is taken to be all of a site.
        odds = np.maximum(1, odds * (0.5 + 0.5 * np.array([campaign[5 - star], campaign[star - 1]]) / usual))
        baseline = baseline * 59 / 60 + (np.arange(1, 6) == star)
        site[star - 1] += 1
    item = engine.result().items.row(0, named=True)
    assert item["agreement"] == pytest.approx(np.average(np.arange(1, 6), weights=baseline), abs=1e-4)
    assert item["trust"] == pytest.approx(odds[0] / odds[1], rel=1e-3, abs=1e-6)


GUARD = Settings().guard

ORDINARY = np.linspace(1, 3.48, 6)  # mean bins


def opinions(values, means=ORDINARY):
    """Pairs of a prior chance and a Dirichlet's parameters."""
    bins = np.arange(5)
    for shape in (values, np.ones(5), np.array([1, 6, 12, 6, 1])):
        for mean in means:
            tilt = optimize.brentq(lambda t, s=shape, m=mean: np.average(bins, weights=s * np.exp(t * bins)) - m, -9, 9)
            mix = shape * np.exp(tilt * bins)
            yield 1 / 18, GUARD.likeness * mix / mix.sum()
    yield math.exp(-2 * GUARD.oddity_price), np.full(5, 0.5)


def orders(counts):
    return math.factorial(int(sum(counts))) / math.prod(math.factorial(int(count)) for count in counts)


def plain_likelihood(values, counts):
    """The honest model, as docs/guard.md tells it: a sum over its stories."""
    before, crowd, others, after = (counts[name] for name in ("before", "crowd", "others", "after"))
    run, size, members = crowd + others, (crowd + others).sum(), crowd.sum()
    change, oddity, known = math.exp(-GUARD.change_price), math.exp(-GUARD.oddity_price), list(opinions(values))
    share, ways = counts["usual_crowd"], math.comb(int(size), int(members))
    usual_crowd = stats.betabinom.pmf(members, size, GUARD.likeness * share, GUARD.likeness * (1 - share)) / ways
    odd_crowd, shape = 1 / (size + 1) / ways, counts["rate_shape"]
    adoring = [next(opinions(values, [3.9]))] * bool(usual_crowd > change * odd_crowd)

    def alike(*parts):
        total, mixes = sum(parts), known + adoring * (parts[0] is before)
        drawn = (chance * stats.dirichlet_multinomial.pmf(total, mix, total.sum()) for chance, mix in mixes)
        return sum(drawn) / orders(total)

    lasting = alike(before, run, after)
    lasting += change * (alike(before) * alike(run, after) + alike(before, run) * alike(after))
    passing = alike(run) * (alike(before, after) + change * alike(before) * alike(after))
    odd_opinion = passing + alike(crowd) * alike(before, others, after)
    steady = np.mean([stats.nbinom.pmf(size, shape, shape / (shape + counts[rate])) for rate in ("fewest", "most")])
    calm = steady * (usual_crowd + math.exp(-GUARD.crowd_price) * odd_crowd) * (lasting + oddity * odd_opinion)
    news = lasting + odd_opinion + alike(before) * alike(run, after) * (after.sum() >= GUARD.least_ratings)
    rush = (1 if counts["is_launch"] else oddity) / (size + 1) / 5 * (usual_crowd + change * odd_crowd) * news
    return math.log((calm + rush) * orders([*crowd, *others]))


def record(layout):
    return np.zeros(1, layout).view(np.recarray)[0]


@settings(max_examples=15)
@given(st.lists(st.integers(0, 8), min_size=20, max_size=20), st.floats(0.01, 0.99), st.floats(0.1, 40))
def test_the_honest_likelihood_is_the_sum_of_its_stories(numbers, share, rate):
    setting, counts = record(SETTING), record(honest.COUNTS)
    setting.values = [0.1, 0.1, 0.2, 0.3, 0.3]
    counts.before, counts.crowd, counts.others, counts.after = np.reshape(numbers, (4, 5))
    counts.crowd[0] += 1
    counts.usual_crowd, counts.fewest, counts.most, counts.rate_shape = share, rate, 2 * rate, 2.5
    counts.is_launch = numbers[0] % 2
    fill_opinions(GUARD, setting)
    honest.weigh_neighbours(GUARD, setting, counts)
    assert honest.likelihood(GUARD, setting, counts) == pytest.approx(
        plain_likelihood(setting.values, counts), abs=0.01
    )


@given(st.lists(st.floats(0, 0.5, width=32), max_size=80))
def test_the_ordinary_voice_is_the_highest_that_keeps_the_discount_in_bounds(trusts):
    entries = np.zeros(len(trusts), ENTRY).view(np.recarray)
    entries.trust = trusts
    weights = np.array([weight_by_trust(GUARD, trust) for trust in entries.trust])
    voice, most = ordinary_voice(GUARD, entries), GUARD.prior_weight
    discount = np.maximum(0, 1 - weights / voice).sum()
    assert discount == pytest.approx(most, abs=1e-4) if voice < 1 else discount <= most + 1e-4
