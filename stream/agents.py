"""The Faust app: its topics, its tables and its three agents.

An agent is handed a whole fetch at a time. It changes its table's rows in memory, puts what it has to say in a draft's
outbox, and commits both through the table.
"""

from faust.types import StreamT

from stream.app.agent_table import AgentTable
from stream.app.transport import BatchApp, Delivery
from stream.kafka.cluster import Cluster
from stream.kafka.topics import INPUTS
from stream.runtime.context import Context
from stream.stages.intake import IntakeStage
from stream.stages.items import ItemStage
from stream.stages.relay import forward
from stream.stages.users import UserStage


def create_app(context: Context, writing: Cluster, reading: list[Cluster]) -> BatchApp:
    """Each agent waits on fetches of its own, so each needs a connection from `reading`."""
    app = BatchApp(context.settings, context.deployment.partitions)

    inputs = app.batched_topic(*INPUTS)  # catalog, ratings, votes and commands
    by_user = app.batched_topic("by-user")
    by_item = app.batched_topic("by-item")

    offsets = AgentTable(app, "intake", context, writing)
    users = AgentTable(app, "users", context, writing)
    items = AgentTable(app, "items", context, writing)

    # A stage fetches for its agent, from the offsets in its table.
    item_stage = ItemStage(items, reading[2])
    user_stage = UserStage(users, reading[1])
    intake_stage = IntakeStage(offsets, reading[0], user_stage, item_stage)
    offsets.on_stored, users.on_stored = user_stage.offer, item_stage.offer  # a short cut past Kafka

    @app.agent(inputs, name="intake")
    async def intake_agent(stream: StreamT[Delivery]) -> None:
        """Decode records, merge them by event time, and pass the events on by user."""
        async for delivery in stream:
            with delivery as records:
                drafts = await intake_stage.receive(records)
                for draft in drafts:
                    for events in draft.batches:
                        draft.outbox += forward(context, draft.lease, events, "users")
                await offsets.commit(drafts)

    @app.agent(by_user, name="users")
    async def user_agent(stream: StreamT[Delivery]) -> None:
        """Stamp each event with its account's activity, age and trust, and pass it on by item."""
        async for delivery in stream:
            with delivery as records:
                drafts = await user_stage.receive(records)
                for draft in drafts:
                    accounts = users.owned[draft.partition].step
                    for events in draft.batches:
                        draft.outbox += forward(context, draft.lease, accounts.apply(events), "items")
                await users.commit(drafts)

    @app.agent(by_item, name="items")
    async def item_agent(stream: StreamT[Delivery]) -> None:
        """Admit or hold each rating, and publish reputation changes, flags and decisions."""
        async for delivery in stream:
            with delivery as records:
                drafts = await item_stage.receive(records)
                for draft in drafts:
                    ledger = items.owned[draft.partition].step
                    for events in draft.batches:
                        ledger.apply(events)
                    draft.outbox += item_stage.outputs(draft)
                await items.commit(drafts)

    app.seal({intake_agent: intake_stage, user_agent: user_stage, item_agent: item_stage})
    return app
