from statistics import mean

import numpy as np
import pytest

from tests.truestar.methods.guard.whole_graph.sites import Site, findings_of
from tests.truestar.methods.logs import log_of, random_rows


def plain_conduct(rows, held):
    """The model as docs/refinement.md states it, for (user, item, rating) on five stars."""
    users = {user for user, _, _ in rows}
    own = {user: [row for row in rows if row[0] == user] for user in users}
    crowd = [row for row in rows if row not in held]

    def among_others(row, measure):
        others = [measure(other) for other in crowd if other[1] == row[1] and other != row]
        return mean([*others, mean(map(measure, crowd))])

    def share(user, test, usual=0):
        return (sum(map(test, own[user])) + 2 * usual) / (len(own[user]) + 2)

    def at_end(user, end):
        return share(user, lambda row: row[2] == end, mean(row[2] == end for row in rows))

    def beyond_usual(shares):
        usual = sorted(shares[row[0]] for row in rows)[(len(rows) - 1) // 2]
        return {user: max(0, value - usual) / (1 - usual) for user, value in shares.items()}

    one_sided = {user: max(at_end(user, 1), at_end(user, 5)) for user in users}
    around = {row: among_others(row, lambda other: one_sided[other[0]]) for row in rows}
    far_out = {row: abs(row[2] - among_others(row, lambda other: other[2])) > 1.6 for row in rows}
    company = beyond_usual({user: mean([*map(around.get, own[user]), mean(around.values())]) for user in users})
    dissent, extreme = beyond_usual({user: share(user, far_out.get) for user in users}), beyond_usual(one_sided)
    return {
        user: (1 - 0.7 * dissent[user])
        * (1 - 0.25 * extreme[user])
        * (1 - company[user]) ** 2
        * (1 - 0.9 * share(user, held.__contains__))
        for user in users
    }


@pytest.mark.parametrize("seed", range(3))
def test_conduct_follows_its_plain_statement(seed):
    rows = random_rows(seed, ratings=300)
    held = np.arange(len(rows)) % 11 == 0
    log, rows = log_of(rows), [row[:3] for row in rows]
    conduct = dict(zip(log.users, findings_of(log, held).conduct.tolist(), strict=True))
    assert conduct == pytest.approx(plain_conduct(rows, set(rows[::11])), abs=0.004)


def test_ordinary_accounts_are_near_one_and_a_harsh_critic_keeps_most_of_its_say():
    site = Site()
    critic = site.accounts(1)
    items = np.arange(100, 140)
    site.add(np.repeat(critic, 40), items, (site.opinion(items) - 1).clip(1), (0, 700))
    conduct = site.analyse().conduct
    assert np.median(conduct[site.regulars]) > 0.95
    assert 0.6 < conduct[critic] < 0.95


def test_a_held_flood_costs_the_items_honest_raters_nothing():
    site = Site()
    before = site.analyse().conduct
    site.rate(site.accounts(500), [0], [1], work=True)
    after = site.analyse(held=site.work).conduct
    assert (before - after[site.regulars]).max() < 0.03
    assert after[len(site.regulars) :].max() < 0.7


def test_a_rings_members_lose_nearly_all():
    site = Site()
    crew = site.accounts(8)
    site.browse(crew, 60)
    site.rate(crew, np.arange(10), [1])
    assert site.analyse().conduct[crew].max() <= 0.1
