"""Stored bytes must keep their meaning. A failure here calls for a new format number and a migration, not a new pin."""

import hashlib
from enum import IntEnum

import numpy as np

from truestar import Settings
from truestar.engine.local import LocalPipeline
from truestar.events.batch import EVENT, Kind
from truestar.events.routing import partition_of
from truestar.events.wire import WIRE_FORMAT
from truestar.kernel.ids import Ids
from truestar.kernel.names import Names
from truestar.tables import records
from truestar.tables.scores import LEVELS


def digest(*things):
    return hashlib.sha256(repr(things).encode()).hexdigest()[:16]


def numbers(kind):
    return {member.name: member.value for member in kind}


def test_table_layouts_are_those_of_their_format():
    pipeline = LocalPipeline(Settings())
    layouts = [
        {name: table.rows.dtype.descr for name, table in step.stored.items()}
        for step in (pipeline.users, pipeline.items)
    ]
    codes = [numbers(kind) for kind in IntEnum.__subclasses__() if kind.__module__ == records.__name__]
    assert digest(layouts, codes, LEVELS.tolist()) == {3: "9be08af8554f06de"}[records.FORMAT]


def test_internal_records_are_those_of_their_format():
    assert digest(EVENT.descr, numbers(Kind)) == {2: "7f45d4b8de1254b5"}[WIRE_FORMAT]


def test_ids_stay_in_their_partitions():
    assert [partition_of(name, 1000) for name in ("7", "007", "kettle", "영화")] == [831, 985, 284, 496]


def test_ids_keep_their_slots_in_a_stored_index():
    names = Names(salt=7)
    names.codes(Ids.of(["7", "007", "kettle", "영화"]), np.arange(4))
    assert digest(names.index.rows.tolist()) == "cdf43e336cd7fb2f"
