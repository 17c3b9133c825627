"""A broker's error codes: which are worth another try, and what an operator can do about the rest."""

from aiokafka import errors

from truestar.errors import TruestarError

_NEWER_NAMES = {
    -1: "UNKNOWN_SERVER_ERROR",
    74: "FENCED_LEADER_EPOCH",
    75: "UNKNOWN_LEADER_EPOCH",
    76: "UNSUPPORTED_COMPRESSION_TYPE",
    78: "OFFSET_NOT_AVAILABLE",
    87: "INVALID_RECORD",
    89: "THROTTLING_QUOTA_EXCEEDED",
    100: "UNKNOWN_TOPIC_ID",
    103: "INCONSISTENT_TOPIC_ID",
}
"""Codes that our requests can meet, and that aiokafka does not know by Kafka's name."""

_PASSING = {
    # Retriable in Kafka's protocol guide, though not in aiokafka.
    "CORRUPT_MESSAGE",
    "REPLICA_NOT_AVAILABLE",
    "STALE_LEADER_EPOCH_CODE",  # aiokafka's name for NETWORK_EXCEPTION
    "LISTENER_NOT_FOUND",
    "FENCED_LEADER_EPOCH",
    "UNKNOWN_LEADER_EPOCH",
    "OFFSET_NOT_AVAILABLE",
    "THROTTLING_QUOTA_EXCEEDED",
    "UNKNOWN_TOPIC_ID",
    "INCONSISTENT_TOPIC_ID",
    # The broker's own trouble, and no verdict on the request.
    "UNKNOWN_SERVER_ERROR",
    "BROKER_NOT_AVAILABLE",
    # A reader checks its offsets before it tries again.
    "OFFSET_OUT_OF_RANGE",
}

_FIXES = {
    "TOPIC_AUTHORIZATION_FAILED": "grant this Kafka user access to it",
    "CLUSTER_AUTHORIZATION_FAILED": "grant this Kafka user access to it",
    "INVALID_TOPIC": "correct its name in the topics settings",
    "INVALID_REPLICATION_FACTOR": "lower kafka.replication",
    "INVALID_PARTITIONS": "create it yourself, or lower --partitions",
    "INVALID_CONFIG": "create it yourself",
    "POLICY_VIOLATION": "create it yourself",
    "MESSAGE_SIZE_TOO_LARGE": "raise its max.message.bytes, or lower kafka.message_bytes",
    "RECORD_LIST_TOO_LARGE": "raise its segment.bytes, or lower kafka.message_bytes",
    "INVALID_RECORD": "a compacted topic takes no record without a key, so set its cleanup.policy to delete; "
    "if it is that already, turn off the broker's validation of its records",
    "INVALID_TIMESTAMP": "check this machine's clock, or raise the topic's message.timestamp.before.max.ms "
    "and message.timestamp.after.max.ms",
    "UNSUPPORTED_COMPRESSION_TYPE": "change its compression.type, or upgrade the broker",
    "UNSUPPORTED_FOR_MESSAGE_FORMAT": "raise its message.format.version to 0.11 or later",
    "UNSUPPORTED_VERSION": "upgrade the broker",
}
_LAST_RESORT = "trying again cannot help, so look for the reason in the broker's log"


class Refusal(TruestarError):
    """An error that trying again cannot cure."""

    def __init__(self, topic: str, cause: str, fix: str) -> None:
        super().__init__(f"Kafka refuses topic {topic} ({cause}): {fix}")
        self.topic, self.cause = topic, cause


def check(code: int, topic: str, said: str | None = None) -> None:
    """Raise a response's error: as a KafkaError if trying again may help. `said` is the broker's own message."""
    if not code:
        return
    known = errors.kafka_errors.get(code)
    name = _NEWER_NAMES.get(code) or (known.message if known else f"error code {code}")
    cause = f"{name}: {said}" if said else name
    if name in _PASSING or (known and known.retriable):
        error = errors.BrokerResponseError(f"{cause} on topic {topic}")
        error.errno = code
        raise error
    raise Refusal(topic, cause, _FIXES.get(name, _LAST_RESORT))
