import math
import statistics

import pytest
from scipy import stats

import truestar
from tests.truestar.methods import oracles
from tests.truestar.methods.logs import by_item, log_of, random_rows, tuned
from truestar.errors import TruestarError
from truestar.lab.papers.data import movielens
from truestar.methods import detect, estimate
from truestar.settings import DETECTORS, Settings

ROWS = random_rows(users=300, items=40, ratings=4000)
LOG = log_of(ROWS)
BY_USER, BY_ITEM = oracles.profiles(ROWS)


@pytest.mark.parametrize("needed", [1, 2, 3, 4])
def test_beta_fires_when_enough_tests_exclude_the_logs_expected_value(needed):
    def tests(values):
        n = {star: values.count(star) for star in range(1, 6)}
        sides = [((3, 4, 5), (1, 2, 3)), ((2, 3), (1, 2)), ((4, 5), (3, 4)), ((5,), (1,))]
        counts = [tuple(sum(n[star] for star in side) for side in pair) for pair in sides]
        return [*counts, (len(values), len(BY_USER) - len(values))]

    counts = {item: tests(list(raters.values())) for item, raters in BY_ITEM.items()}
    fired = dict.fromkeys(counts, 0)
    for test in range(5):
        successes, failures = (sum(own[test][side] for own in counts.values()) for side in (0, 1))
        for item, own in counts.items():
            low, high = stats.beta.ppf([0.002, 0.998], own[test][0] + 1, own[test][1] + 1)
            fired[item] += not low <= (successes + 1) / (successes + failures + 2) <= high
    mean, site_mean = oracles.item_moments(BY_ITEM)[0], statistics.fmean(row[2] for row in ROWS)
    expected = {item: (fired[item] >= needed) * (1 if mean[item] > site_mean else -1) for item in fired}
    assert by_item(LOG, detect("beta", LOG, tuned("detection", beta_tests=needed))) == expected
    assert set(expected.values()) >= {1, -1}


def test_spc_marks_means_beyond_the_control_limits():
    mean, spread = oracles.item_moments(BY_ITEM)
    n = len(ROWS) / len(BY_ITEM)
    c4 = math.sqrt(2 / (n - 1)) * math.gamma(n / 2) / math.gamma((n - 1) / 2)
    centre, limit = statistics.fmean(mean.values()), 3 * statistics.fmean(spread.values()) / (c4 * math.sqrt(n))
    expected = {item: (value > centre + limit) - (value < centre - limit) for item, value in mean.items()}
    assert by_item(LOG, detect("spc", LOG, Settings())) == expected
    assert set(expected.values()) == {-1, 0, 1}


def test_grouping_makes_spc_fire_less():
    plain, grouped = (abs(detect("spc", LOG, tuned("detection", spc_grouped=on))).sum() for on in (False, True))
    assert 0 < grouped < plain


def test_false_rates_on_movielens_are_the_papers(data):
    log = movielens(data, Settings())
    beta, spc = (abs(detect(name, log, Settings())).mean() for name in ("beta", "spc"))
    assert beta < 0.16 and spc == pytest.approx(0.6, abs=0.05)


@pytest.mark.parametrize("name", DETECTORS)
def test_a_detector_raises_flags_and_holds_nothing(name):
    items = truestar.replay(LOG, Settings(method="mean", detectors=(name,))).items
    detected = {item for item, direction in by_item(LOG, detect(name, LOG, Settings())).items() if direction}
    assert set(items.filter(flagged=1)["item"]) == detected
    assert items["held"].sum() == 0


@pytest.mark.parametrize("run", [detect, estimate])
def test_an_unknown_name_is_refused(run):
    with pytest.raises(TruestarError, match="choose from"):
        run("guard", LOG, Settings())
