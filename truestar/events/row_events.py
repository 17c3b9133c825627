"""The events that a change to a table's row amounts to.

Each is dated by the row's own time, a retraction too. Of equal times the later event wins, so a row that is hidden and
shown again, or deleted and put back, counts again. A retraction dated by its commit would outrank it.
"""

import contextlib
import logging
from collections.abc import Callable, Iterator
from typing import Any

import msgspec

from truestar.events.causes import MALFORMED
from truestar.events.column_types import UNTYPED, Types, plain_decimal, plain_time
from truestar.events.debezium import Change, Row
from truestar.events.field_map import FieldMap
from truestar.events.log import NO_TIME
from truestar.settings.inputs import Fields

Event = dict[str, Any]
"""With the contract's own names."""

log = logging.getLogger(__name__)

_VALUE_OF = {"ratings": "rating", "votes": "helpfulness"}
_TIMES = ("time", "released", "registered")


class RowEvents:
    def __init__(self, topic: str, fields: Fields) -> None:
        self._map, self._value, self._has_warned = FieldMap(topic, fields), _VALUE_OF.get(topic, ""), False

    def of(self, change: Change, key: Callable[[], tuple[Row | None, Types]]) -> Iterator[Event]:
        """At most a retraction and an event. If the new row is unusable, the error comes after the retraction."""
        new = None if change.after is None else self._fields(change.after, change.types)
        if not self._value:  # The catalog forgets nothing.
            yield from [] if new is None else [new]
            return
        old = self._old_fields(change, key) if change.before is not None or new is None else None
        if new is None and old is None:
            raise msgspec.ValidationError(self._why_unknown(change))
        # An old row with no time may be only a key among fillers, which say nothing of whether it counted.
        counted = change.op != "c" if old is None else "time" not in old or self._counts(old)
        if old is not None and (new is None or any(old[id] != new.get(id) for id in self._map.ids)):
            if counted:
                yield self._retraction(old)
            old, counted = None, False
        if new is not None:
            self._check(new, change.after or {})
            if change.op == "r":  # Dated by their records, a snapshot's rows would look like one burst.
                new.setdefault("time", NO_TIME)
            if old is not None:
                self._keep_from_going_back(new, old.get("time"))
            if self._counts(new):
                yield new
            elif counted:
                yield self._retraction(new)

    def _fields(self, row: Row, types: Types) -> Event:
        fields = self._map.pick(row)
        for field, value in fields.items():
            column = types.get(self._map.paths[field], UNTYPED)
            if field in _TIMES:
                fields[field] = plain_time(value, column)
            elif field == "deleted":
                fields[field] = _is_set(value)
            elif field == "links" and isinstance(value, str):  # A JSON column comes as text.
                with contextlib.suppress(*MALFORMED):
                    fields[field] = msgspec.json.decode(value)
            else:
                fields[field] = plain_decimal(value, column)
        return fields

    def _old_fields(self, change: Change, key: Callable[[], tuple[Row | None, Types]]) -> Event | None:
        """None unless the old row or the key tells whose rating it was."""
        old, ids = self._fields(change.before or {}, change.types), self._map.ids
        fillers = [field for field in (*ids, self._value, "time") if _may_be_filler(old.get(field))]
        is_whole = all(field in old and field not in fillers for field in (self._value, "time"))
        if fillers == ["time"] or (len(fillers) > 1 and not is_whole):  # One zero may well be an id or a value.
            old = {field: value for field, value in old.items() if field not in fillers}
        if change.after is None and not all(id in old for id in ids):
            columns, types = key()
            old |= {field: value for field, value in self._fields(columns or {}, types).items() if field in ids}
        return old if all(id in old for id in ids) else None

    def _why_unknown(self, change: Change) -> str:
        columns = " and ".join(self._map.paths[id] for id in self._map.ids)
        if change.before is None:
            return f"a tombstone's key lacks {columns}: flatten with delete.tombstone.handling.mode=rewrite"
        return f"a deleted row lacks {columns}: give the table REPLICA IDENTITY FULL, or binlog_row_image=FULL"

    def _counts(self, fields: Event) -> bool:
        return self._value in fields and fields.get("deleted") is not True

    def _retraction(self, fields: Event) -> Event:
        return {field: fields[field] for field in (*self._map.ids, "time") if field in fields} | {"deleted": True}

    def _check(self, new: Event, row: Row) -> None:
        """A null value is a review without stars, but a missing column is a mistake in the settings."""
        self._map.require_ids(new)
        value, path = new.get(self._value), self._map.paths[self._value]
        if new.get("deleted") is True:
            return
        if value is None and path not in row and path.partition(".")[0] not in row:
            raise msgspec.ValidationError(f"no {self._value} at {path}")
        if isinstance(value, str) and value.endswith("="):
            raise msgspec.ValidationError(
                f"{path} is a decimal in base64 with no schema to give its scale: set decimal.handling.mode=string"
            )

    def _keep_from_going_back(self, new: Event, before: Any) -> None:
        """An update that is dated before the row it replaces would be ignored."""
        if isinstance(before, float) and isinstance(new.get("time"), float) and new["time"] < before:
            new["time"] = before
            if not self._has_warned:
                advice = "Later changes to such a row are ignored until its time passes the old one."
                log.warning("An update has set %s back. %s", self._map.paths["time"], advice)
            self._has_warned = True


def _may_be_filler(value: Any) -> bool:
    """Debezium puts zero, the epoch or empty text in a NOT NULL column whose old value the database has not told it."""
    return not value.strip("0.-") if isinstance(value, str) else value == 0


def _is_set(deleted: Any) -> Any:
    """A boolean, or a time as in `deleted_at`. Anything else is left for the decoder to refuse."""
    with contextlib.suppress(msgspec.ValidationError):
        return msgspec.convert(deleted, bool, strict=False)
    return time != 0 if isinstance(time := plain_time(deleted, UNTYPED), float) else deleted
