import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.truestar.engine.streams import STREAMS, batch_of
from truestar import TruestarError
from truestar.events.batch import Kind
from truestar.events.routing import partition_of, route
from truestar.events.wire import join, pack, unpack
from truestar.kernel.ids import NONE


def spelled(batch):
    lists = {"user": batch.users, "author": batch.users, "item": batch.items, "extra": batch.texts}
    return [
        (
            *(None if event[name] == NONE else ids.text(event[name]) for name, ids in lists.items()),
            repr(event[["kind", "value", "time"]]),
        )
        for event in batch.events
    ]


@given(STREAMS, st.integers(1, 9))
def test_slices_survive_the_wire(events, cut):
    batch = batch_of(events)
    assert spelled(unpack(pack(batch[:cut]), pack(batch[:0]), pack(batch[cut:]))) == spelled(batch)
    assert spelled(join([batch[:cut], unpack(pack(batch)), batch[cut:]])) == spelled(batch[:cut]) + spelled(
        batch
    ) + spelled(batch[cut:])


@given(STREAMS, st.integers(2, 5))
def test_each_partition_gets_its_own_events_in_order(events, partitions):
    batch = batch_of(events)
    for to, key in (("users", 0), ("items", 2)):
        routed = route(batch, partitions, to)
        for number in range(partitions):
            own = []
            for row, event in enumerate(spelled(batch)):
                if event[key] is None or partition_of(event[key], partitions) == number:
                    own.append(event)
                elif batch.events["kind"][row] == Kind.ERASE:
                    (notice := batch.take([row])).events["kind"] = Kind.FORGET
                    own += spelled(notice)
            assert own == (spelled(routed[number]) if number in routed else [])


def test_a_foreign_newer_or_damaged_record_is_refused():
    record = pack(batch_of([("ratings", {"user": "a", "item": "x", "rating": 3})]))
    header, user_field = 64, 32
    for bad, cause in [
        (b'{"user": "a"}', "did not write"),
        (record[:4] + b"\x09" + record[5:], "format 9"),
        (record[:-1], "damaged"),
        (record[: header + user_field] + b"\x07" + record[header + user_field + 1 :], "damaged"),
    ]:
        with pytest.raises(TruestarError, match=cause):
            unpack(bad)
