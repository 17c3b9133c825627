"""Load in and results out through librdkafka, which is cheap enough to leave the cores to the workers."""

import contextlib
import itertools
import json
import time

from confluent_kafka import OFFSET_END, Consumer, Producer, TopicPartition

FLUSH_SECONDS = 120
LOST_SECONDS = 90
PROBES = 32  # All of them miss a given one of four partitions once in 10,000 rounds.
_NUMBERS = itertools.count()  # Shared, since a repeated rating would give no change.
SCATTERED = {"linger.ms": 2, "sticky.partitioning.linger.ms": 0}  # Each record draws its own partition.
_QUICK_AND_QUIET = {"reconnect.backoff.max.ms": 250, "log_level": 0}


class Sender:
    """Delivers each record once, through broker restarts too."""

    def __init__(self, pipeline, batching=SCATTERED):
        self._topic = pipeline.topic
        self._errors = []
        self._producer = Producer(
            _QUICK_AND_QUIET
            | {"bootstrap.servers": pipeline.broker, "enable.idempotence": True}
            | batching
            | {"delivery.report.only.error": True}
            | {"on_delivery": lambda error, _: self._errors.append(error)}
        )

    def send(self, name, values):
        topic = self._topic(name)
        for value in values:
            while True:
                try:
                    self._producer.produce(topic, value)
                    break
                except BufferError:
                    self._producer.poll(0.02)

    def flush(self):
        if self._producer.flush(FLUSH_SECONDS) or self._errors:
            raise AssertionError(f"the load was not all delivered: {self._errors[:3]}")


class Probe(contextlib.AbstractContextManager):
    """Sends the first rating of a new item by a new user, and sees its reputation come out."""

    def __init__(self, pipeline, sender):
        self._sender = sender
        self.sent = []  # the ratings
        self.waiting = {}  # item: when it was sent
        self.delays = []  # seconds, in order of arrival
        self._options = _QUICK_AND_QUIET | {"bootstrap.servers": pipeline.broker, "fetch.wait.max.ms": 20}
        self._options |= {"group.id": "probe", "enable.auto.commit": False}
        self._consumer = Consumer(self._options)
        self._topic = topic = pipeline.topic("reputation-changes")
        partitions = self._consumer.list_topics(topic, timeout=30).topics[topic].partitions
        ends = self._consumer.offsets_for_times([TopicPartition(topic, n, OFFSET_END) for n in partitions], timeout=30)
        self._consumer.assign(ends)
        self._read_to = {end.partition: end.offset for end in ends}
        self._answered_to = dict(self._read_to)  # when last no probe was outstanding

    def __exit__(self, *_):
        self._consumer.close()

    def send(self, event_time, count=1):
        for _ in range(count):
            name = f"probe-{next(_NUMBERS)}"
            self.sent.append({"user": name, "item": name, "rating": 3, "time": event_time})
            self.waiting[name.encode()] = time.perf_counter()
            self._sender.send("ratings", [json.dumps(self.sent[-1])])

    def listen(self, seconds=0.005):
        """Take what has come out. True once no probe is outstanding."""
        for record in self._consumer.consume(10_000, seconds):
            if not record.error():
                self._read_to[record.partition()] = record.offset() + 1
            if (sent := self.waiting.pop(record.key(), None)) is not None:
                self.delays.append(time.perf_counter() - sent)
        if not self.waiting:
            self._answered_to = dict(self._read_to)
        return not self.waiting

    def read_again(self):
        """With a new consumer, since after a broker's restart librdkafka's may miss records that are there."""
        self._consumer.close()
        self._consumer = Consumer(self._options)
        self._consumer.assign([TopicPartition(self._topic, *place) for place in self._answered_to.items()])

    def await_all(self):
        deadline = time.monotonic() + LOST_SECONDS
        while not self.listen():
            if time.monotonic() > deadline:
                raise AssertionError(f"{len(self.waiting)} probes never came out")
