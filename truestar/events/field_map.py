"""Finding an event's fields in a team's own record, by the `fields` settings."""

from typing import Any

import msgspec

from truestar.events.inputs import INPUTS
from truestar.events.json_records import value_at
from truestar.settings.inputs import Fields


class FieldMap:
    """
    >>> FieldMap("ratings", Fields(user="by.id", status="state")).pick({"by": {"id": 7}, "state": "Spam"})
    {'user': 7, 'deleted': True}
    """

    def __init__(self, topic: str, fields: Fields) -> None:
        self.paths, self._kind = fields.paths(topic), INPUTS[topic]
        self.ids = self._kind.__struct_fields__[: -len(self._kind.__struct_defaults__)]  # the required fields
        self._steps = {field: path.split(".") for field, path in self.paths.items()}
        self._status = fields.status.split(".") if fields.status and topic == "ratings" else None
        self._more_links = [path.split(".") for path in fields.more_links if "links" in self.paths]
        self._retracting = {status.casefold() for status in fields.retracting}

    @property
    def is_standard(self) -> bool:
        return not (self._status or self._more_links) and all(field == path for field, path in self.paths.items())

    def pick(self, record: dict[str, Any]) -> dict[str, Any]:
        """The fields that are there and not null."""
        fields = {field: found for field, path in self._steps.items() if (found := value_at(record, path)) is not None}
        if self._status and self.retracts(value_at(record, self._status)):
            fields["deleted"] = True
        if self._more_links:
            more = {steps[-1]: value_at(record, steps) for steps in self._more_links}
            fields["links"] = (fields["links"] if isinstance(fields.get("links"), dict) else {}) | more
        return fields

    def retracts(self, status: object) -> bool:
        return status is not None and str(status).rstrip().casefold() in self._retracting  # SQL pads a CHAR.

    def require_ids(self, fields: dict[str, Any]) -> None:
        for field in self.ids:
            if field not in fields:
                raise msgspec.ValidationError(f"no {field} at {self.paths[field]}")

    def parse(self, value: bytes) -> msgspec.Struct:
        self.require_ids(fields := self.pick(msgspec.json.decode(value, type=dict)))
        return msgspec.convert(fields, self._kind, strict=False)
