import pytest

from tests.truestar.engine.partitioned import Partitioned
from tests.truestar.engine.streams import batch_of
from truestar import Engine

ERASE = {"action": "erase", "user": "ann", "by": "desk", "time": 2000}


def test_only_events_dated_after_an_erasure_make_a_new_account():
    engine = Engine(method="mean")
    engine.rate("ann", "mug", 1, time=1000)
    engine.feed("commands", ERASE)

    engine.rate("ann", "mug", 1, time=2000)
    engine.feed("catalog", {"user": "ann", "registered": 500})
    assert engine.result().users.is_empty()

    engine.rate("ann", "mug", 5, time=2001)
    engine.rate("ann", "cup", 1, time=1500)
    engine.feed("commands", {"action": "ban", "user": "ann", "by": "desk", "time": 1500})
    result = engine.result()
    assert result.ratings.select("item", "rating", "status").rows() == [("mug", 5, "admitted")]
    assert result.audit.select("action", "user").rows() == [("erase", "(erased)"), ("ban", "(erased)")]


def test_an_erasure_is_applied_whatever_its_date():
    engine = Engine(method="mean")
    engine.feed("commands", ERASE)
    engine.rate("ann", "mug", 5, time=3000)
    engine.feed("commands", ERASE | {"time": 1000})
    assert engine.result().ratings.is_empty()


def test_a_user_can_rate_at_once_after_their_erasure():
    engine = Engine(method="mean")
    for _ in range(20):
        engine.feed("commands", ERASE | {"time": None})
        assert engine.rate("ann", "mug", 5).changes


@pytest.mark.parametrize("resent", [False, True])
@pytest.mark.parametrize(
    ("name", "note", "left"),
    [
        ("ann", "ann, not anna or Ann", "(erased), not anna or Ann"),
        ("7", "7 of 17", "(erased) of 17"),
        ("a b", "a b a b", "(erased) (erased)"),
        ("영화", "영화를 봄", "(erased)를 봄"),
    ],
)
def test_notes_and_moderators_names_lose_the_id_in_every_partition(name, note, left, resent):
    commands = [{"action": "confirm", "item": item, "by": name, "note": note, "time": 1} for item in "abcdef"]
    events = [("commands", command) for command in commands]
    events.insert(0 if resent else len(events), ("commands", ERASE | {"user": name}))
    audit = Partitioned.empty(3).apply(batch_of(events)).result().audit
    assert audit.filter(action="confirm").select("by", "note").rows() == [("(erased)", left)] * 6
    assert len(audit) == 7
