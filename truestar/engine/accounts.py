"""The user step's kernel: keep each account's activity, age and trust, and stamp them on its events."""

import math
from typing import NamedTuple

import numpy as np

from truestar.events.batch import Kind
from truestar.kernel.compiled import inlined, lean
from truestar.kernel.ids import NONE
from truestar.kernel.index import PairSlots, expect, find, point_to
from truestar.kernel.prefetch import AHEAD, prefetch
from truestar.kernel.table import Record, Rows, append, edit
from truestar.tables.seen import ItemsByUser, includes
from truestar.tables.standing import LIFETIME, count_in, standing_of


class UserTables(NamedTuple):
    users: Rows
    population: Rows
    seen: Rows
    seen_index: PairSlots
    seen_earlier: ItemsByUser


@inlined
def _open_accounts(accounts: UserTables, through: int) -> None:
    while accounts.users.size[0] <= through:
        user = accounts.users.at[append(accounts.users)]
        user.first_seen, user.since, user.last_rated = math.inf, math.inf, -math.inf
        user.conduct = 1.0
        user.trust = standing_of(accounts.population.at[0], user)


@inlined
def _is_first_rating(accounts: UserTables, event: Record) -> bool:
    if (
        event.kind != Kind.RATING
        or math.isnan(event.value)
        or find(accounts.seen_index, event.user, event.item) != NONE
        or includes(accounts.seen_earlier, event.user, event.item)
    ):
        return False
    row = append(accounts.seen)
    accounts.seen.at[row].user, accounts.seen.at[row].item = event.user, event.item
    point_to(accounts.seen_index, row)
    return True


@inlined
def _note(accounts: UserTables, event: Record) -> None:
    """Only a first rating of an item, or an earlier start, changes an account: repeats cannot build a history."""
    user, population = accounts.users.at[event.user], edit(accounts.population, 0)
    registration = event.kind == Kind.USER_REGISTERED
    first_rating = _is_first_rating(accounts, event)
    if not (registration or first_rating or event.time < user.first_seen):
        return
    edit(accounts.users, event.user)
    count_in(population, user, -1)
    if not registration:
        user.seen, user.first_seen = True, min(user.first_seen, event.time)
    user.since = min(user.since, event.since if registration else event.time)
    if first_rating:
        user.activity += 1
        # Of two times a lifetime apart one is absurd, and must not make the account old.
        absurd = user.activity > 1 and abs(event.time - user.last_rated) > LIFETIME
        user.last_rated = min(user.last_rated, event.time) if absurd else max(user.last_rated, event.time)
    count_in(population, user, 1)
    user.trust = standing_of(population, user) * user.conduct


@lean
def apply_to_accounts(accounts: UserTables, coded: np.ndarray, outgoing: np.ndarray, effects: np.ndarray) -> None:
    """For each ban, unban and erasure, `effects` is set to whether it changed the account."""
    for k in range(len(coded)):
        event, soon = coded[k], coded[min(k + AHEAD, len(coded) - 1)]
        prefetch(accounts.users.at, soon.user)
        expect(accounts.seen_index, soon.user, soon.item)
        _open_accounts(accounts, event.user)
        if event.user == NONE:
            continue
        user = accounts.users.at[event.user]
        if event.kind == Kind.RATING or event.kind == Kind.VOTE or event.kind == Kind.USER_REGISTERED:
            stamped = outgoing[k]
            stamped.until = user.last_rated if user.activity else event.time
            if event.user != event.author and not math.isnan(event.value):
                _note(accounts, event)
            stamped.activity, stamped.since, stamped.trust = user.activity, user.since, user.trust
            stamped.standing, stamped.banned, stamped.extra = user.trust / user.conduct, user.banned, user.ring
        elif event.kind == Kind.BAN or event.kind == Kind.UNBAN:
            ban = event.kind == Kind.BAN
            ring = event.activity if ban else 0
            effects[k] = user.banned != ban or user.banned_with != ring
            edit(accounts.users, event.user)
            user.banned, user.banned_with = ban, ring
        elif event.kind == Kind.STANDING:
            edit(accounts.users, event.user)
            user.conduct, user.ring, user.trust = event.value, event.extra, event.trust
            user.last_ring = event.extra if event.extra else user.last_ring
        elif event.kind == Kind.ERASE:
            effects[k] = user.banned or user.since < math.inf
            user.last_ring = user.banned_with = 0
            count_in(edit(accounts.population, 0), edit(accounts.users, event.user), -1)
            user.activity, user.ring, user.seen, user.banned = 0, 0, False, False
            user.first_seen, user.since, user.last_rated = math.inf, math.inf, -math.inf
