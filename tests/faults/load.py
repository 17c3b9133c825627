"""An endless seeded load, and its own account of what should stand at the end."""

import itertools
import json
import random
import threading
import time
from collections import Counter

from truestar.events.log import DAY
from truestar.marketplace import OPENING, YEAR, generate

FIRST_SEASON = 200_000_000  # epoch seconds; early enough that a run of fifty minutes stays in the past
SEASON_SECONDS = 30 * DAY
SEASON_RATINGS = 4_000
TICK_SECONDS = 0.05
REPEATED, EDITED, RETRACTED, MALFORMED = 0.02, 0.03, 0.01, 0.005  # shares of the events
HELD = 0.002  # share of the ratings
BANNED, BANNED_AT = 0.02, 2  # That share of the accounts is banned at that rating, so a long run keeps its users.
_KEYS = {"ratings": ("user", "item"), "votes": ("voter", "author", "item")}
_VALUE = {"ratings": "rating", "votes": "helpfulness"}


class Load(threading.Thread):
    """One generated marketplace after another, each with new items and campaigns, at a steady rate."""

    def __init__(self, sender, seed, rate):
        super().__init__(daemon=True)
        self.sent = 0
        self.event_time = FIRST_SEASON
        self.malformed = []
        self.commands = []
        self.rated = set()  # every (user, item) that has had a rating, retracted or not
        self._latest = {"ratings": {}, "votes": {}}
        self._activity = Counter()
        self._sender, self._seed, self._rate = sender, seed, rate
        self._random = random.Random(seed)
        self._finished = threading.Event()

    def run(self):
        records = self._records()
        while not self._finished.wait(TICK_SECONDS - time.monotonic() % TICK_SECONDS):
            for topic, value in itertools.islice(records, int(self._rate * TICK_SECONDS)):
                self._sender.send(topic, [value])
                self.sent += 1

    def __enter__(self):
        self.start()

    def __exit__(self, *_):
        self._finished.set()
        self.join()

    def standing(self, topic):
        """The latest event of each key, less those retracted."""
        return {key: event for key, event in self._latest[topic].items() if not event.get("deleted")}

    def note(self, topic, event):
        key = tuple(event[field] for field in _KEYS[topic])
        if topic == "ratings" and not event.get("deleted"):
            self.rated.add(key)
        if event["time"] >= self._latest[topic].get(key, event)["time"]:
            self._latest[topic][key] = event

    def _records(self):
        for season in itertools.count():
            for topic, original in _season(season, self._seed):
                self.event_time = original["time"]
                for event in self._with_afterthoughts(topic, original):
                    self.note(topic, event)
                    yield topic, json.dumps(event)
                if topic == "ratings":
                    yield from (("commands", self._signed(command)) for command in self._moderation_of(original))
                if self._random.random() < MALFORMED:
                    self.malformed.append(f"not JSON {len(self.malformed)}".encode())
                    yield topic, self.malformed[-1]

    def _moderation_of(self, rating):
        self._activity[rating["user"]] += 1
        if self._random.random() < HELD:
            yield {"action": "hold", "user": rating["user"], "item": rating["item"]}
        if self._activity[rating["user"]] == BANNED_AT and self._random.random() < BANNED:
            yield {"action": "ban", "user": rating["user"]}

    def _signed(self, command):
        self.commands.append(command | {"by": "ops", "note": f"ticket {len(self.commands)}", "time": self.event_time})
        return json.dumps(self.commands[-1])

    def _with_afterthoughts(self, topic, event):
        later = event | {"time": event["time"] + 60}
        events = [event]
        if self._random.random() < REPEATED:
            events.append(event)
        if (draw := self._random.random()) < EDITED:
            events.append(later | {_VALUE[topic]: self._random.randint(1, 5)})
        elif draw < EDITED + RETRACTED:
            events.append(later | {"deleted": True})
        self._random.shuffle(events)  # So that some come late.
        return events


def _season(number, seed):
    shop = generate(SEASON_RATINGS, seed=seed * 100_000 + number)
    log = shop.log.settled()
    users, items = log.users.to_list(), [f"{name}.{number}" for name in log.items]
    for shill in log.ratings.user[shop.fake]:
        users[shill] += f".{number}"  # Honest users come back every season; a campaign's accounts are new.

    def moment(time):
        return int(FIRST_SEASON + SEASON_SECONDS * (number + (time - OPENING) / YEAR))

    events = [
        ("ratings", {"user": users[user], "item": items[item], "rating": value, "time": moment(time)})
        for user, item, value, time in zip(*log.ratings, strict=True)
    ] + [
        ("votes", {"voter": users[v], "author": users[a], "item": items[i], "helpfulness": value, "time": moment(time)})
        for v, a, i, value, time in zip(*log.votes, strict=True)
    ]
    return sorted(events, key=lambda pair: pair[1]["time"])
