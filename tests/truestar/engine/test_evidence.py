"""What is stored of a rating's evidence, through edits, repeats, retractions, erasures and rebuilds."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.truestar.engine.partitioned import Partitioned
from tests.truestar.engine.streams import ITEMS, TIMES, USERS, batch_of, contents, run
from truestar import Settings
from truestar.engine.rebuild import rebuilt
from truestar.events.evidence import DATED, sizes_of
from truestar.tables.snapshot import ids_in

TEXTS = [
    "The kettle boils a litre in three minutes, and its handle never gets warm.",
    "Twice the lid came off while I poured, so back to the shop it goes, sadly.",
]
LINKS = st.dictionaries(st.sampled_from(["ip", "device"]), st.sampled_from("pqr"), min_size=1)
EVIDENCE = {"verified": st.booleans(), "text": st.sampled_from(TEXTS), "links": LINKS}


def on(topic, optional=None, **fields):
    return st.tuples(st.just(topic), st.fixed_dictionaries({"time": TIMES, **fields}, optional=optional))


RATING = on("ratings", EVIDENCE, user=USERS, item=ITEMS, rating=st.sampled_from([1, 5]))
VOTE = on("votes", {"links": LINKS}, voter=st.sampled_from("vw"), author=USERS, item=ITEMS, helpfulness=st.just(5))
RETRACTION = on("ratings", EVIDENCE, user=USERS, item=ITEMS, deleted=st.just(True))
STREAMS = st.lists(st.one_of(RATING, RATING, RATING, VOTE, RETRACTION), min_size=10, max_size=50)


def words_in(rows, words):
    """Marks and words, without any date."""
    sizes = sizes_of(rows) - (rows["marks"] & DATED != 0)
    return [
        (int(row["marks"]) & ~DATED, words[row["at"] :][:size].tolist()) for row, size in zip(rows, sizes, strict=True)
    ]


def stored(partitions, table="rating_evidence"):
    """By user and item, for ratings; as a sorted list, for votes."""
    found = []
    for tables in partitions:
        said = words_in(tables[table], tables["evidence"])
        if table == "rating_evidence":
            pairs = zip(*(ids_in(tables, what).texts(tables["ledger"][what]) for what in ("user", "item")), strict=True)
            found += [(pair, own) for pair, own in zip(pairs, said, strict=False) if own != (0, [])]
        else:
            found += [own for own in said if own != (0, [])]
    return sorted(found)


def plainly(events):
    """The latest version of a rating has the latest evidence that came since it was last retracted."""
    times, evidence = {}, {}
    for event in (event for topic, event in events if topic == "ratings"):
        if event["time"] >= times.get(pair := (event["user"], event["item"]), 0):
            times[pair] = event["time"]
            if event.get("deleted"):
                evidence.pop(pair, None)
            elif event.keys() & EVIDENCE.keys():
                evidence[pair] = words_in(*batch_of([("ratings", event)]).evidence[:2])[0]
    return sorted(evidence.items())


@given(STREAMS, st.integers(1, 9))
def test_evidence_follows_its_rating_whatever_the_batches(events, size):
    pipeline = run(events, size=size)
    tables, expected = pipeline.items.rows(), plainly(events)
    assert stored([tables]) == expected
    assert tables["site"]["purchases"][0].tolist() == [
        sum(marks & bit != 0 for _, (marks, _) in expected) for bit in (1, 2)
    ]
    in_use = sum(sizes_of(tables[name]).sum() for name in ("rating_evidence", "vote_evidence"))
    assert np.count_nonzero(tables["evidence"]) == in_use
    assert contents(pipeline) == contents(run(events))


@given(STREAMS)
def test_erasure_leaves_none_of_it(events):
    everyone = sorted({event.get("user", event.get("voter")) for _, event in events})
    erasures = [("commands", {"action": "erase", "by": "desk", "user": user, "time": 1.8e9}) for user in everyone]
    tables = run(events + erasures + events).items.rows()
    assert not any(tables[name].tobytes().strip(b"\0") for name in ("evidence", "rating_evidence", "vote_evidence"))
    assert not tables["site"]["purchases"].any()


@given(STREAMS, st.integers(1, 3), st.integers(1, 3))
def test_a_rebuild_keeps_it(events, before, after):
    old = Partitioned.empty(before).apply(batch_of(events)).snapshot()
    new = Partitioned(*rebuilt(old, Settings(refine=False), after, 7)).snapshot()
    for table in ("rating_evidence", "vote_evidence"):
        assert stored(new.items, table) == stored(old.items, table)
