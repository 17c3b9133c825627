"""The user stage: add each account's activity, age and trust, and pass events on by item."""

from collections.abc import Sequence

from stream.kafka.cluster import Cluster
from stream.runtime.context import Context
from stream.stages.commit import Draft
from stream.stages.items import ItemStage
from stream.stages.receiver import Receiver, StepPartition
from stream.stages.relay import forward
from truestar.engine.users import UserStep
from truestar.events.batch import Batch


class UserStage(Receiver[UserStep]):
    name, topics, senders = "users", ("by-user",), "intake"

    def __init__(self, context: Context, reading: Cluster, writing: Cluster, items: ItemStage) -> None:
        super().__init__(context, reading, writing)
        self._items = items

    def _pass_on(self, stored: Sequence[Draft]) -> None:
        self._items.offer(stored)

    def _new_step(self) -> UserStep:
        return UserStep(self.context.deployment.salt)

    def _apply(self, partition: StepPartition[UserStep], batches: list[Batch], draft: Draft) -> None:
        for batch in batches:
            draft.outbox += forward(self.context, partition.lease, partition.step.apply(batch), "items")
