import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from state.patch import patch_of, writes_in
from truestar.kernel.table import Table

ROW = np.dtype([("number", "<i8"), ("filler", "u1", 93)])
TURNS = st.lists(st.tuples(st.integers(0, 300), st.lists(st.integers(0, 10_000), max_size=20)), max_size=8)


@given(TURNS)
def test_patches_keep_a_copy_equal_to_the_table(turns):
    table, copy = Table(ROW), bytearray()
    for turn, (added, picks) in enumerate(turns, 1):
        table.extend(np.ones(added, ROW))
        rows = np.unique(np.array(picks if len(table) else [], int) % max(1, len(table)))
        table.rows["number"][rows] += turn
        table.note_changes(rows)
        assert table.edited().tolist() == [row for row in rows if row < table.saved]
        for _, start, data in writes_in(patch_of({"rows": table})):
            copy[start : start + len(data)] = data
        table.mark_saved()
        assert copy == table.rows.tobytes()
        assert patch_of({"rows": table}) == b""
