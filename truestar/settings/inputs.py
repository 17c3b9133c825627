"""How input is read."""

from dataclasses import dataclass

from truestar.settings.field import Section, setting


@dataclass(frozen=True, kw_only=True)
class Fields(Section):
    """Where the JSON on your topics keeps each field. Dots lead into nested objects: `review.author.id`."""

    user: str = setting("user", "Ratings: who rated.")
    item: str = setting("item", "Ratings: what was rated.")
    rating: str = setting("rating", "Ratings: the rating.")
    time: str = setting("time", "Ratings: when it was given.")
    deleted: str = setting("deleted", "Ratings: true when it is retracted.")
    status: str | None = setting(None, "Ratings: a status that can retract it; none when unset.")
    retracting: tuple[str, ...] = setting(("hidden", "spam"), "Ratings: the statuses that retract it, in any case.")
    verified: str = setting("verified", "Ratings: true when the rater bought the item.")
    text: str = setting("text", "Ratings: the review's text.")
    links: str = setting("links", "Ratings: an object of links, such as an address and a device.")
    more_links: tuple[str, ...] = setting((), "Ratings and votes: other fields, each of which is one link.")

    voter: str = setting("voter", "Votes: who voted.")
    author: str = setting("author", "Votes: who wrote the review.")
    vote_item: str = setting("item", "Votes: what the review is about.")
    helpfulness: str = setting("helpfulness", "Votes: 0 to 5, or a boolean.")
    vote_time: str = setting("time", "Votes: when it was cast.")
    vote_deleted: str = setting("deleted", "Votes: true when it is retracted.")
    vote_links: str = setting("links", "Votes: an object of links.")

    catalog_item: str = setting("item", "Catalog: the item described.")
    released: str = setting("released", "Catalog: when the item came out.")
    category: str = setting("category", "Catalog: the item's category.")
    catalog_user: str = setting("user", "Catalog: the account described.")
    registered: str = setting("registered", "Catalog: when the account was opened.")

    def paths(self, topic: str) -> dict[str, str]:
        """The path of each field of a topic's events, by the field's own name. Commands cannot be mapped."""
        return {name.removeprefix("vote_").removeprefix("catalog_"): getattr(self, name) for name in _OF_TOPIC[topic]}


_OF_TOPIC = {
    "ratings": ("user", "item", "rating", "time", "deleted", "verified", "text", "links"),
    "votes": ("voter", "author", "vote_item", "helpfulness", "vote_time", "vote_deleted", "vote_links"),
    "catalog": ("catalog_item", "released", "category", "catalog_user", "registered"),
    "commands": (),
}


@dataclass(frozen=True, kw_only=True)
class Registry(Section):
    """The schema registry, for input in Avro or JSON Schema. It needs the `registry` extra."""

    url: str | None = setting(None, "Its address, such as `https://registry:8081`; off when unset.")
    username: str | None = setting(None, "User name or API key, for HTTP Basic authentication.")
    password: str | None = setting(None, "Its password or secret.", secret=True)
    ca_file: str | None = setting(None, "PEM file of the authority that signed the registry; the system's when unset.")


@dataclass(frozen=True, kw_only=True)
class Limits(Section):
    """Bounds on input."""

    id_bytes: int = setting(1024, "Bytes of UTF-8 in an id; room for a long URL.", low=1, high=2**15)
    record_bytes: int = setting(2**19, "Bytes in a record or row; its dead letter still fits Kafka's 1 MB.", low=64)
    text_chars: int = setting(
        2000, "Characters of a review's text that are read; the rest is cut.", low=100, high=20_000
    )
    links: int = setting(8, "Links that are read on one rating or vote.", low=1, high=64)
    nesting: int = setting(100, "Levels of arrays and objects in a JSON record.", low=1, high=400)
    future_seconds: float = setting(
        86_400.0, "Seconds by which an event may postdate its Kafka record; a wrong time zone is less.", low=0
    )
    columns: int = setting(4096, "Columns in a file.", low=8)
    expansion: int = setting(200, "Times its own size that a compressed file may unpack to; logs reach 20.", low=1)
    unpacked_bytes: int = setting(2**34, "Bytes that a compressed file may unpack to; it is held in memory.", low=1)
    unusable_share: float = setting(0.5, "Share of a file's rows that may be unusable before it fails.", low=0, high=1)
