"""Random streams of input events, and a way to run them in chosen batches."""

import itertools

import msgspec
from hypothesis import strategies as st

from truestar import Settings
from truestar.engine.local import LocalPipeline
from truestar.events.decode import Decoder
from truestar.events.wire import pack, unpack
from truestar.settings.evidence import Sharing

USERS, ITEMS = st.sampled_from(["a", "b", "c", "007", "영화"]), st.sampled_from(["x", "y", "=1+1"])
TIMES = st.integers(1, 12).map(lambda day: 1_700_000_000 + day * 86_400)


def _on(topic, **fields):
    return st.tuples(st.just(topic), st.fixed_dictionaries({"time": TIMES, **fields}))


def _command(*actions, **fields):
    return _on("commands", action=st.sampled_from(actions), by=st.just("desk"), **fields)


_RATING = _on("ratings", user=USERS, item=ITEMS, rating=st.sampled_from([1, 2.5, 3.7, 5]))
_VOTE = _on("votes", voter=USERS, author=USERS, item=ITEMS, helpfulness=st.integers(0, 5))
_EVENTS = [
    _RATING,
    _VOTE,
    _on("ratings", user=USERS, item=ITEMS, deleted=st.just(True)),
    _on("votes", voter=USERS, author=USERS, item=ITEMS, deleted=st.just(True)),
    _command("ban", "unban", user=USERS),
    _command("erase", user=USERS),
    _command("hold", "release", "reopen", user=USERS, item=ITEMS),
]
STREAMS = st.lists(
    st.sampled_from([0, 0, 0, 0, 1, 1, 1, 2, 3, 4, 5, 6]).flatmap(_EVENTS.__getitem__), min_size=10, max_size=60
)


def batch_of(events, scale=None):
    """Events of any topics as one batch, as it comes off an internal topic."""
    decoder, records = Decoder(Settings(scale=scale, evidence=Sharing(link_key="pepper"))), []
    for topic, run in itertools.groupby(events, lambda event: event[0]):
        values = [msgspec.json.encode(value) for _, value in run]
        batch, refused = decoder.decode(topic, values, [0] * len(values))
        assert not refused
        records.append(pack(batch))
    return unpack(*records)


def run(events, method="guard", size=10**9, scale=None):
    pipeline = LocalPipeline(Settings(method=method, scale=scale))
    for start in range(0, len(events), size):
        pipeline.apply(batch_of(events[start : start + size], scale))
    return pipeline


def contents(pipeline):
    return [{name: rows.tobytes() for name, rows in step.rows().items()} for step in (pipeline.users, pipeline.items)]


def load(step, source):
    """Fill a new step with another's rows, as a restart would."""
    for name, table in step.tables.items():
        table.clear()
        table.extend(source.tables[name].rows)
