"""The column names that people use for each field."""

# ruff: noqa: SIM905
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple


def _ids(stems: str, endings: str = "id - uuid key no number code name") -> list[str]:
    return [stem + ending.strip("-") for ending in endings.split() for stem in stems.split()]


def _moments(stems: str) -> list[str]:
    spellings = ("{}at", "{}time", "{}timestamp", "{}date", "{}datetime", "{}on", "date{}", "time{}")
    return [
        name
        for stem in stems.split()
        for name in [stem] * stem.endswith("ed") + [spelling.format(stem) for spelling in spellings]
    ]


_PERSON = "id - uuid key no number code name displayname email"
_THINGS = "item product movie business book listing app game film anime recipe hotel restaurant place course"
# The later groups are names that also occur beside the true id: a book's author, a product's seller.
_USER = [
    *_ids("user reviewer rater customer member buyer", _PERSON),
    "uid",
    *_ids("author account client guest profile visitor", _PERSON),
    *"nickname login email".split(),
]
_ITEM = [
    *"item itemid parentasin asin".split(),
    *_ids(_THINGS, "id"),
    *"isbn sku productsku iid gmapid".split(),
    *_ids(_THINGS, "- uuid key no number code handle slug name title"),
    *_ids("article song track album show joke beer wine venue ratee"),
    *_ids("location seller shop store", "id"),
]
_RATING = """rating stars starrating overall overallrating bookrating movierating productrating userrating reviewrating
    reviewscore ratingvalue ratingscore reviewstars reviewoverall score star ratings rate grade thumbs thumb liked
    like votedup recommended isrecommended vote""".split()
_TIME = [
    *"time timestamp unixreviewtime unixtime unixtimestamp datetime ts epoch".split(),
    *_moments("rated rating reviewed review voted vote created"),
    "date",
    *_moments("create creation submitted submission posted published added event updated modified"),
    *"when at day".split(),
]
_DELETED = "deleted isdeleted retracted".split()


class Form(NamedTuple):
    """A kind of file: its fields, each with its usual names (best first), and the sets of fields that suffice."""

    topic: str
    flag: str  # the flag that names its columns
    names: dict[str, list[str]]
    enough: tuple[tuple[str, ...], ...]
    details: Mapping[str, list[str]] = {}  # fields that only add evidence, and so have the last choice of columns


def _of_someone(names: str) -> list[str]:
    return [
        whose + name for whose in ("", *"user reviewer author client customer voter".split()) for name in names.split()
    ]


_LINKS = {
    "ip": _of_someone("ip ipaddress ipaddr iphash ipv4 ipv6 remoteaddr remoteip sourceip"),
    "device": _of_someone("deviceid devicefingerprint devicehash deviceuuid device fingerprint browserfingerprint"),
    "payment": _of_someone(
        "paymentfingerprint paymentmethodid cardfingerprint cardhash paymentid payment paymentmethod"
    ),
}
_VERIFIED = """verified verifiedpurchase isverified isverifiedpurchase verifiedbuyer isverifiedbuyer verifiedowner
    purchaseverified purchased steampurchase""".split()
_TEXT = """text reviewtext reviewbody reviewcontent body content comment comments review reviewcomment commentcontent
    message feedback""".split()


RATINGS = Form(
    "ratings",
    "--columns",
    {
        "user": ["user", *_USER],
        "item": _ITEM,
        "rating": _RATING,
        "time": _TIME,
        "deleted": _DELETED,
        "review": "reviewid ratingid id review".split(),
        "fallback": ["fallback"],  # who rated, where `user` is empty or a placeholder
    },
    (("user", "item", "rating"),),
    {"verified": _VERIFIED, "text": _TEXT, **_LINKS},
)
VOTES = Form(
    "votes",
    "--vote-columns",
    {
        "voter": ["voter", *_ids("voter user rater customer member account", _PERSON)],
        "author": ["author", *_ids("author reviewer reviewauthor writer", _PERSON)],
        "item": _ITEM,
        "review": "reviewid review ratingid".split(),
        "helpfulness": "helpfulness helpful ishelpful washelpful useful vote reviewrating rating score value".split(),
        "time": _TIME,
        "deleted": _DELETED,
    },
    (("voter", "author", "item", "helpfulness"), ("voter", "review", "helpfulness")),
    _LINKS,
)
CATALOG = Form(
    "catalog",
    "--item-columns",
    {
        "item": [*_ITEM, "id"],
        "released": [
            *_moments("released release launched launch published publication listed"),
            *"releaseyear yearofpublication year".split(),
            *_moments("created"),
        ],
        "category": "category categories genre genres maincategory class department type".split(),
        "title": "title movietitle".split(),
        "user": ["user", *_ids("user customer member account", "id - name")],
        "registered": _moments("registered registration joined signup"),
    },
    (("item", "released"), ("item", "category"), ("item", "title"), ("user", "registered")),
)

ID_FIELDS = ("user", "item", "voter", "author")

_KNOWN = {name for form in (RATINGS, VOTES, CATALOG) for names in form.names.values() for name in names}
# RecBole's `:token`, a remark in brackets, MongoDB's `.$oid`, and a unit or zone at the end.
_DECORATION = re.compile(r":(?:token|float)(?:_seq)?$|\(.*\)|\[.*\]|\.\$.*|[_ ](?:utc|gmt|ms|millis|iso)$")


def plain(name: str) -> str:
    """A column's name without case, spacing or decoration.

    >>> plain(" User-ID "), plain("item_id:token"), plain("Rating (1-5)")
    ('userid', 'itemid', 'rating')
    """
    return re.sub(r"[\W_]", "", _DECORATION.sub("", name[:200].strip().lower()))


def known_names(cells: Sequence[str]) -> int:
    """How many different usual column names a row holds."""
    return len({plain(cell) for cell in cells} & _KNOWN)


def ranks(header: Sequence[str], names: Sequence[str]) -> dict[int, tuple[int, int]]:
    """The columns that have one of these names, each with how deep it is nested and how good the name is."""
    order = {name: rank for rank, name in reversed(list(enumerate(names)))}
    found = {}
    for position, path in enumerate(name.split(".") for name in header):
        tails = (plain(".".join(path[depth:])) for depth in range(len(path)))
        if rank := next(((depth, order[tail]) for depth, tail in enumerate(tails) if tail in order), None):
            found[position] = rank
    return found


def candidates(header: Sequence[str], names: Sequence[str]) -> list[int]:
    """The positions of the columns that have the best of these names. A nested name also counts by its tail."""
    found = ranks(header, names)
    best = min(found.values(), default=None)
    return [position for position, rank in found.items() if rank == best]
