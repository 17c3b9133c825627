"""Tables in Redis against the same tables in memory."""

import asyncio
import json

import numpy as np
import pytest
from redis import ResponseError

from state import lease, rows, snapshot
from state.connection import address_of, connect, connect_async
from state.deployment import Deployment, create_deployment, find_deployment
from state.layout import COMMITS, DEPLOYMENT, PAGE_BYTES, Place
from state.progress import read_heads
from state.rows import StoredPartition
from stream.runtime.retry import may_pass
from truestar import TruestarError
from truestar.engine.items import ItemStep
from truestar.engine.users import UserStep
from truestar.events.decode import Decoder
from truestar.events.history import batches_of
from truestar.marketplace import generate
from truestar.scale import FIVE_STARS
from truestar.settings import Settings
from truestar.tables.snapshot import ids_in

PLACE = Place("items", 0)
DEPLOYED = Deployment(id=2**47 + 5, salt=2**46, partitions=1, method="guard", scale=FIVE_STARS, topics={}, starts={})


@pytest.fixture
def redis(redis_url):
    with connect(redis_url) as redis:
        create_deployment(redis, DEPLOYED)
        yield redis


def on_loop(function, redis, *arguments):
    async def call():
        async with connect_async(f"redis://{address_of(redis)}") as client:
            return await function(client, *arguments)

    return asyncio.run(call())


class Owner:
    """The item partition's writer."""

    def __init__(self, redis):
        self.redis, self.users, self.step = redis, UserStep(), ItemStep(Settings(), DEPLOYED.salt)
        self.tables = self.step.stored
        self.lease, self.unsent = lease.claim(redis, DEPLOYED, PLACE, self.tables)

    def prepare(self, batch, **premises):
        self.step.apply(self.users.apply(batch))
        commit = lease.prepare(self.lease, self.tables, b"outbox", lease.Premises(**premises))
        self.step.mark_saved()
        return commit

    def commit(self, batch, **premises):
        return on_loop(lease.store, self.redis, [self.prepare(batch, **premises)])[0]


def batches(size=700):
    return batches_of(generate(8_000).log, size=size)


def as_bytes(tables):
    return {name: getattr(table, "rows", table).tobytes() for name, table in tables.items()}


@pytest.fixture
def owner(redis):
    owner = Owner(redis)
    assert all(map(owner.commit, batches()))
    return owner


def test_the_next_owner_and_readers_get_the_same_bytes(redis, owner):
    assert owner.tables["ledger"].rows.nbytes > 3 * PAGE_BYTES
    assert as_bytes(snapshot.read_partition(redis, PLACE)) == as_bytes(owner.step.tables)
    successor = Owner(redis)
    assert as_bytes(successor.tables) == as_bytes(owner.tables)
    assert successor.unsent == b"outbox"
    assert successor.lease.epoch > owner.lease.epoch


def test_rows_are_found_by_key(redis, owner):
    stored, tables = StoredPartition(redis, DEPLOYED, PLACE), owner.step.rows()
    for what, table in (("item", "items"), ("user", "raters")):
        names = ids_in(tables, what).texts()
        assert [stored.code(what, name) for name in names[::7]] == list(range(0, len(names), 7))
        assert stored.texts(what, [3, 0]) == [names[3], names[0]]
        assert stored.rows(table, [5, 2]).tobytes() == tables[table][[5, 2]].tobytes()
        assert stored.code(what, "nobody") is None
    assert stored.span("ledger", 1_000, 4_000).tobytes() == tables["ledger"][1_000:4_000].tobytes()


def test_pairs_that_memory_has_released_stay_whole_in_redis(redis):
    place, kept = Place("users", 0), UserStep()
    for turn, batch in enumerate(batches_of(generate(30_000, votes=0).log, size=2_500)):
        if turn % 5 == 0:
            step = UserStep(DEPLOYED.salt)
            held, _ = lease.claim(redis, DEPLOYED, place, step.stored)
        assert step.apply(batch).events.tobytes() == kept.apply(batch).events.tobytes()
        assert on_loop(lease.store, redis, [lease.prepare(held, step.stored, b"", lease.Premises())]) == [True]
        step.mark_saved()
    assert step.tables["seen"].released > 20_000
    assert as_bytes(snapshot.read_partition(redis, place)) == as_bytes(kept.tables)


def test_an_erased_id_is_nowhere_in_redis(redis):
    owner, decoder = Owner(redis), Decoder(Settings())

    def is_stored():
        return any(b"erase-me" in redis.get(key) for key in redis.scan_iter(_type="string"))

    owner.commit(decoder.decode("ratings", [b'{"user": "erase-me", "item": "x", "rating": 3}'], [0])[0])
    assert is_stored()
    owner.commit(decoder.decode("commands", [b'{"action": "erase", "user": "erase-me", "by": "m"}'], [0])[0])
    assert not is_stored()
    assert max(np.frombuffer(redis.get(f"{PLACE.head}:user_index:0"), "<u4")) == 1  # its row, and nothing of its hash
    assert StoredPartition(redis, DEPLOYED, PLACE).code("user", "erase-me") is None


def test_a_reader_gets_one_commits_state_while_more_are_made(redis, monkeypatch):
    owner, waiting, states = Owner(redis), batches(size=150), []
    for _ in range(20):
        owner.commit(next(waiting))
    read_whole = rows.read_whole

    def read_amid_commits(*arguments, **expected):
        for piece in read_whole(*arguments, **expected):
            owner.commit(next(waiting))
            states.append(as_bytes(owner.step.tables))
            yield piece

    for module in (rows, snapshot):
        monkeypatch.setattr(module, "read_whole", read_amid_commits)
    assert as_bytes(snapshot.read_partition(redis, PLACE)) == states[-1] != states[0]
    owner.commit(next(waiting))
    assert not redis.keys("*journal*") and not redis.exists(PLACE.readers)


def test_a_former_owner_writes_nothing(redis):
    former, waiting = Owner(redis), batches()
    former.commit(next(waiting))
    before = as_bytes(Owner(redis).step.tables)

    assert on_loop(lease.settle, redis, [former.lease]) == [False]
    assert not former.commit(next(waiting))

    assert as_bytes(snapshot.read_partition(redis, PLACE)) == before
    assert read_heads(redis, [PLACE])[PLACE].unsent


def test_a_commit_whose_answer_was_lost_can_be_stored_again(redis):
    owner = Owner(redis)
    commit = owner.prepare(next(batches()))
    assert on_loop(lease.store, redis, [commit, commit]) == [True, True]
    assert read_heads(redis, [PLACE])[PLACE].commits == 1


def test_a_commit_is_refused_once_redis_has_forgotten_one_before_it(redis):
    waiting = batches()
    assert not Owner(redis).commit(next(waiting), made={12345: 1})
    owner = Owner(redis)
    assert owner.commit(next(waiting))
    redis.hset(COMMITS, owner.lease.epoch, 0)
    assert not owner.commit(next(waiting))


def test_a_commit_is_refused_if_it_dropped_records_of_a_commit_that_was_made(redis):
    waiting, sender = batches(), Owner(redis)
    assert sender.commit(next(waiting))
    assert Owner(redis).commit(next(waiting), forgotten={sender.lease.epoch: 2})
    assert not Owner(redis).commit(next(waiting), forgotten={sender.lease.epoch: 1})


def test_pages_from_a_server_that_has_not_seen_the_claim_give_no_lease(redis, owner, monkeypatch):
    read_whole = lease.read_whole

    def read_from_behind(*arguments, epoch):
        redis.hset(PLACE.head, "epoch", owner.lease.epoch)
        try:
            yield from read_whole(*arguments, epoch=epoch)
        finally:
            redis.hset(PLACE.head, "epoch", epoch)

    monkeypatch.setattr(lease, "read_whole", read_from_behind)
    assert on_loop(lease.are_held, redis, [Owner(redis).lease]) == [False]


@pytest.mark.parametrize("repairer", ["the same owner", "the next owner"])
@pytest.mark.parametrize("command", ["setrange", "exists", "smembers", "hincrby", "hset"])
def test_a_commit_that_redis_cuts_short_is_never_read_and_is_finished_later(redis, command, repairer):
    owner, waiting = Owner(redis), (batch for batch in batches(size=3_000) if batch.events["time"].any())
    assert owner.commit(next(waiting))
    before, commit = as_bytes(owner.step.tables), owner.prepare(next(waiting))

    redis.execute_command("ACL SETUSER default", f"-{command}")
    for _ in range(2):
        with pytest.raises(ResponseError) as refusal:
            on_loop(lease.store, redis, [commit])
        assert may_pass(refusal.value)
    with pytest.raises(ResponseError):
        Owner(redis)
    began = command != "hset"  # which is the first write
    assert read_heads(redis, [PLACE])[PLACE].unfinished == began
    stored = StoredPartition(redis, DEPLOYED, PLACE)
    reads = (snapshot.read_partition, snapshot._read_with_journal, lambda *_: stored.rows("items", [0]))
    for read in (*reads, lambda *_: stored.code("item", "x"))[: 4 * began]:
        with pytest.raises((TruestarError, ResponseError), match="refused part of a commit"):
            read(redis, PLACE)
    redis.execute_command("ACL SETUSER default", f"+{command}")

    if repairer == "the same owner":
        assert on_loop(lease.store, redis, [commit]) == [True]
    stands = began or repairer == "the same owner"
    assert as_bytes(Owner(redis).step.tables) == (as_bytes(owner.step.tables) if stands else before)
    assert on_loop(lease.commits_made, redis, [owner.lease.epoch]) == {owner.lease.epoch: 1 + stands}
    assert not read_heads(redis, [PLACE])[PLACE].unfinished


def test_a_lost_page_is_refused(redis, owner):
    redis.delete(f"{PLACE.head}:ledger:1")
    with pytest.raises(TruestarError, match=r"lost part of a table \(truestar:items:0:ledger:1"):
        Owner(redis)


def test_another_format_is_refused(redis):
    redis.set(DEPLOYMENT, json.dumps({"format": "99.1"}))
    with pytest.raises(TruestarError, match=r"format 99\.1"):
        find_deployment(redis)
