"""An erased id is in no byte of Redis, whatever came before, and whatever is sent again."""

import asyncio

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from state import lease
from state.connection import connect, connect_async
from state.deployment import Deployment, create_deployment
from state.layout import Place
from tests.truestar.engine.partitioned import Partitioned
from tests.truestar.engine.streams import batch_of
from truestar.scale import FIVE_STARS

GONE = "gone@example.org"
PEOPLE, ITEMS = st.sampled_from([GONE, GONE, "ann", "bo", "cy", "di"]), st.sampled_from("wxyz")
TIMES, ERASED_AT = st.integers(1, 99), 99
NOTES = st.sampled_from(["", "spam", f"as {GONE} did", GONE])


def on(topic, **fields):
    return st.tuples(st.just(topic), st.fixed_dictionaries({"time": TIMES, **fields}))


def command(*actions, **fields):
    return on("commands", action=st.sampled_from(actions), by=PEOPLE, note=NOTES, **fields)


EVENTS = st.one_of(
    on("ratings", user=PEOPLE, item=ITEMS, rating=st.sampled_from([1, 3.33, 5]), deleted=st.booleans()),
    on("votes", voter=PEOPLE, author=PEOPLE, item=ITEMS, helpfulness=st.integers(0, 5), deleted=st.booleans()),
    on("catalog", user=PEOPLE, registered=TIMES),
    command("ban", "unban", "erase", user=PEOPLE),
    command("hold", "release", user=PEOPLE, item=ITEMS),
    command("confirm", "dismiss", "hold", item=ITEMS),
)


def every_byte(redis, but_for=()):
    readers = {
        b"string": lambda key: [redis.get(key)],
        b"hash": lambda key: [part for pair in redis.hgetall(key).items() for part in pair],
        b"set": redis.smembers,
        b"list": lambda key: redis.lrange(key, 0, -1),
    }
    keys = sorted(set(redis.scan_iter()) - set(but_for))
    return b"".join(part for key in keys for part in (key, *readers[redis.type(key)](key)))


async def apply_and_store(url, redis, partitions, batches):
    """Each batch by a new owner, who knows only what is stored."""
    deployment = Deployment(id=1, salt=2, partitions=partitions, method="guard", scale=FIVE_STARS, topics={}, starts={})
    create_deployment(redis, deployment)
    async with connect_async(url) as writer:
        for events in filter(None, batches):
            site, owned = Partitioned.empty(partitions, salt=deployment.salt), []
            for stage in ("users", "items"):
                for number, step in enumerate(getattr(site, stage)):
                    owned.append((lease.claim(redis, deployment, Place(stage, number), step.stored)[0], step.stored))
            site.apply(batch_of(events))
            assert all(await lease.store(writer, [lease.prepare(*one, b"", lease.Premises()) for one in owned]))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=40)
@given(st.lists(EVENTS, min_size=8, max_size=40), st.integers(1, 4), st.data())
def test_an_erased_id_is_in_no_stored_byte(redis_url, events, partitions, data):
    def run(*batches):
        asyncio.run(apply_and_store(redis_url, redis, partitions, batches))
        return every_byte(redis)

    events.append(("votes", {"voter": "ann", "author": GONE, "item": "x", "helpfulness": 5, "time": ERASED_AT}))
    erase = ("commands", {"action": "erase", "user": GONE, "by": GONE, "note": f"{GONE} asked", "time": ERASED_AT})
    again, cut = data.draw(st.permutations(events)), data.draw(st.integers(0, len(events)))
    with connect(redis_url) as redis:
        redis.flushdb()
        run(events[:cut], events[cut:])
        assert GONE.encode() not in run([erase, *again[:cut]])
        assert GONE.encode() not in run(again[cut:])
        assert GONE.encode() in run([("ratings", {"user": GONE, "item": "x", "rating": 3, "time": ERASED_AT + 1})])
