"""Sharing partitions among the workers of a group."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import msgspec
from aiokafka.cluster import ClusterMetadata
from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment, ConsumerProtocolMemberMetadata


def share_out(partitions: int, held: Mapping[str, Sequence[int]]) -> dict[str, list[int]]:
    """Even shares that move as few partitions as they can, since a partition that moves must be loaded.

    >>> share_out(4, {"old": [0, 1, 2, 3], "new": []})
    {'old': [0, 1], 'new': [2, 3]}
    """
    members = sorted(held, key=lambda member: (-len(held[member]), member))
    quotas = {member: len(range(rank, partitions, len(members))) for rank, member in enumerate(members)}
    shares, free = {}, list(range(partitions))
    for member in members:
        shares[member] = [number for number in held[member] if number in free][: quotas[member]]
        free = [number for number in free if number not in shares[member]]
    for member, share in shares.items():
        share += [free.pop(0) for _ in range(quotas[member] - len(share))]
    return shares


class Assignor:
    """Partition `n` of every stage goes to one worker, with the input partitions that its intake reads."""

    name = "truestar"

    def __init__(self, partitions: int) -> None:
        self._partitions = partitions
        self.held: list[int] = []

    def metadata(self, topics: Iterable[str]) -> ConsumerProtocolMemberMetadata:
        return ConsumerProtocolMemberMetadata(0, sorted(topics), msgspec.json.encode(self.held))

    def assign(self, cluster: ClusterMetadata, members: Mapping[str, Any]) -> dict[str, Any]:
        held = {member: msgspec.json.decode(said.user_data) for member, said in members.items()}
        assignments = {}
        for member, share in share_out(self._partitions, held).items():
            topics = [
                (topic, [n for n in sorted(cluster.partitions_for_topic(topic) or ()) if n % self._partitions in share])
                for topic in members[member].subscription
            ]
            assignments[member] = ConsumerProtocolMemberAssignment(0, topics, msgspec.json.encode(share))
        return assignments

    def on_assignment(self, assignment: ConsumerProtocolMemberAssignment) -> None:
        self.held = msgspec.json.decode(assignment.user_data or b"[]")
