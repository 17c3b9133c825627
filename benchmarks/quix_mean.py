"""Quix Streams keeping a running mean per item, with its defaults. Prints its seconds from first to last event.

Arguments: BROKER TOPIC COUNT STATE_FOLDER. The ratings are not keyed by item, so it regroups them as Truestar does.
"""

import os
import sys
import time

from quixstreams import Application, State

broker, topic, count, state_dir = sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4]
seen, start = 0, 0.0


def note_start(_: dict) -> None:
    global start
    start = start or time.perf_counter()


def running_mean(rating: dict, state: State) -> dict:
    global seen
    total, ratings = state.get("sums", (0.0, 0))
    total, ratings = total + rating["rating"], ratings + 1
    state.set("sums", (total, ratings))
    seen += 1
    if seen == count:
        print("seconds", time.perf_counter() - start, flush=True)
        os._exit(0)
    return {"item": rating["item"], "mean": total / ratings, "ratings": ratings}


if __name__ == "__main__":
    app = Application(broker, consumer_group=f"{topic}-quix", auto_offset_reset="earliest", state_dir=state_dir)
    ratings = app.dataframe(app.topic(topic)).update(note_start).group_by("item")
    ratings.apply(running_mean, stateful=True).to_topic(app.topic(f"{topic}-means"))
    app.run()
