"""An ordinary Faust app on top of Truestar: it reports each flag, and confirms those that hold many ratings.

    export TRUESTAR_BROKER=127.0.0.1:9092 TRUESTAR_REDIS=redis://127.0.0.1:6379
    cd examples && faust -A flag_desk worker --without-web

Delivery is at least once, so a flag may come again. Confirming it twice does no harm.
"""

from collections.abc import AsyncIterable

import faust

from stream.api import Command, FlagEvent, Truestar
from truestar import load_settings

MANY = 20  # held ratings

settings = load_settings()
app = faust.App(
    f"{settings.topics.prefix}flag-desk", broker=[f"kafka://{server}" for server in str(settings.broker).split(",")]
)
truestar = Truestar(app, settings)


@app.agent(truestar.flagged_items)
async def review(flags: AsyncIterable[FlagEvent]) -> None:
    async for flag in flags:
        if flag.state == "raised" and (item := truestar.items.get(flag.item)):
            print(f"{item.item!r}: {item.held} of {item.ratings} held ({flag.evidence.cause}). {flag.reason}")
            if item.held >= MANY:
                # Commands that share a key keep their order.
                await truestar.commands.send(key="moderation", value=Command("confirm", by="flag-desk", item=item.item))
