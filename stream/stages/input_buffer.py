"""One input partition's decoded events, waiting for their turn."""

import bisect
from collections import deque

import numpy as np
from aiokafka import TopicPartition

from state.watermarks import Watermark
from stream.kafka.reader import Fetched, Record
from stream.kafka.topics import INPUTS
from stream.stages.merging import due_times
from stream.stages.source import Source
from stream.stages.watermarks import FREE, HALT
from truestar.events.batch import Batch, blank_events
from truestar.events.decode import Decoder
from truestar.events.unwrap import Unwrapped
from truestar.events.wire import join
from truestar.kernel.ids import Ids

Refused = tuple[TopicPartition, Record, str]
_NOTHING = Batch(blank_events(0), Ids.of([]), Ids.of([]))
_MOST_REFUSED_BYTES = 2**20  # They wait whole, and then go to Redis in one outbox.


class InputBuffer:
    def __init__(self, topic: str, source: Source) -> None:
        self.topic, self.source, self.rank = topic, source, INPUTS.index(topic)
        self.committed: int | None = None
        self.last_record: Record | None = None
        self._waiting: deque[Batch] = deque()  # one for each fetch
        self._offsets, self._due = np.empty(0, np.int64), np.empty(0)
        self._refused: list[Refused] = []

    def __len__(self) -> int:
        return len(self._offsets)

    @property
    def position(self) -> int:
        """Everything before this offset has been taken."""
        return int(self._offsets[0]) if len(self) else self.source.offset

    def fill(self, fetched: Fetched, decoder: Decoder, unwrapped: Unwrapped | None = None) -> None:
        """`unwrapped` stands in for the records' own values."""
        self.source.advance(fetched)
        if not fetched.records:
            return
        self.last_record = fetched.records[-1]
        values, records, refused = unwrapped or ([record.value for record in fetched.records], fetched.records, [])
        batch, refusals = decoder.decode(self.topic, values, [record.timestamp for record in records])
        refused = refused + [(records[position], cause) for position, cause in refusals]
        letters = {record.offset: (self.source.where, record, cause) for record, cause in refused}  # one for each
        self._refused += [letters[offset] for offset in sorted(letters)]
        if self.topic == "catalog":  # An entry makes up to three events, and applying one again changes nothing.
            offsets = np.full(len(batch), fetched.start)
        elif unwrapped is None and len(batch) == fetched.next - fetched.start:
            offsets = np.arange(fetched.start, fetched.next)
        else:
            accepted = np.array([value is not None for value in values], bool)
            accepted[[position for position, _ in refusals]] = False
            offsets = np.array([record.offset for record in records], np.int64)[accepted]
        if len(batch):
            self._waiting.append(batch)
            due = due_times(batch)
            self._offsets, self._due = np.append(self._offsets, offsets), np.append(np.minimum(self._due, due[0]), due)

    def is_filling(self, events: int) -> bool:
        """Whether it holds fewer than so many, and the broker has more. Refused records take room too."""
        is_short = self.source.behind and max(len(self), self.source.offset - self.position) < events
        return is_short and sum(len(record.value or b"") for _, record, _ in self._refused) < _MOST_REFUSED_BYTES

    def watermark_after(self, events: int) -> Watermark:
        """How far so many more events would take this buffer; FREE if they would empty its partition."""
        if len(self) <= events and not self.source.behind:
            return FREE
        return Watermark(float(self._due[min(events, len(self)) - 1]), self.rank) if len(self) else HALT

    def take(self, watermark: Watermark, most: int) -> tuple[Batch, list[Refused]]:
        """The events up to the watermark, and the records refused among them."""
        count = min(
            most, int(np.searchsorted(self._due, watermark.time, "left" if self.rank > watermark.rank else "right"))
        )
        if count and self.topic != "catalog":  # A record's events share a commit, or a restart would repeat the first.
            count = int(np.searchsorted(self._offsets, self._offsets[count - 1], "right"))
        taken = self._first(count) if count else _NOTHING
        self._offsets, self._due = self._offsets[count:], self._due[count:]
        passed = bisect.bisect_left(self._refused, self.position, key=lambda refused: refused[1].offset)
        refused, self._refused = self._refused[:passed], self._refused[passed:]
        return taken, refused

    def _first(self, count: int) -> Batch:
        pieces = []
        while count > 0:
            piece = self._waiting.popleft()
            if len(piece) > count:
                self._waiting.appendleft(piece[count:])
            pieces.append(piece[:count])
            count -= len(piece)
        return join(pieces)
