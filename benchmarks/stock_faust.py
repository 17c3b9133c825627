"""A stock Faust agent that only decodes. Prints its seconds from first to last event: BROKER TOPIC COUNT FOLDER."""

import os
import sys
import time

import faust

broker, topic, count, folder = sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4]
app = faust.App(f"{topic}-stock", broker=f"kafka://{broker}", store="memory://", web_enabled=False, datadir=folder)


@app.agent(app.topic(topic, value_serializer="json"))
async def decode(ratings: faust.Stream) -> None:
    seen, start = 0, 0.0
    async for _ in ratings:
        start = start or time.perf_counter()
        seen += 1
        if seen == count:
            print("seconds", time.perf_counter() - start, flush=True)
            os._exit(0)


if __name__ == "__main__":
    faust.Worker(app, loglevel="error", redirect_stdouts=False, quiet=True).execute_from_commandline()
