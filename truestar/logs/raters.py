"""Which column of an export says who rated: an id or an email before a name that several people may share."""

from enum import IntEnum
from typing import Any

import polars as pl

from truestar.logs.columns import NamedColumn
from truestar.logs.names import RATINGS, plain
from truestar.logs.roles import UNUSUAL, Found, best, identifies, usual

ZERO = r"^(?:-1|0[0.-]*)$"
"""The id that many databases give to everybody with no account."""

_IDENTIFIERS = ("id", "email", "link", "name")
_EMAIL = r"^[^@\s*]+@[^@\s]+$"
_PROFILE = r"(?i)(?:^|/)(?:users?|profiles?|members?|contrib)/[^/\s]+"
_BARE_NAMES = ("name", "displayname", "fullname", "nick", "pseudo", "nom", "nombre", "nome", "naam", "имя", "昵称")
_SPACED_SHARE = 0.2  # of names have a space in them, where people choose them freely
_AS_MANY = 0.8  # ids for each name, or they are the ids of something that people share


class Naming(IntEnum):
    """How a column names people, from the surest way."""

    ID = 0
    EMAIL = 1
    LINK = 2
    HANDLE = 3
    DISPLAY_NAME = 4


def naming(column: NamedColumn) -> Naming:
    if not column.name or column.says("id") or column.matches("^[0-9]+$"):
        return Naming.ID
    if column.filled.str.contains(r"\s").sum() > _SPACED_SHARE * len(column.filled):
        return Naming.DISPLAY_NAME
    if column.name.lower() == "user":
        return Naming.ID
    if column.matches(_EMAIL):
        return Naming.EMAIL
    return Naming.LINK if column.says("link") or column.matches(_PROFILE) else Naming.HANDLE


def choose_user(free: Found, item: NamedColumn | None, rating: NamedColumn | None) -> Found:
    if rating is not None and rating.says("own"):  # "My Rating" heads one person's list, whose authors wrote the books.
        free = [column for column in free if column.says("person")]
    named = usual(free, RATINGS.names["user"])
    found = [column for column in free if column in named or _may_be_user(column)]
    found = [column for column in found if not _is_of_item(column, item)]
    found = found or [column for column in free if _is_last_resort(column, item)]
    names = [column for column in found if column.says("person") and naming(column) >= Naming.HANDLE]

    def key(column: NamedColumn) -> Any:
        known = column.cells.is_not_null() & ~column.cells.str.contains(ZERO).fill_null(False)
        patchy = 2 * known.sum() < len(known) and column.name.lower() != "user"
        coarse = any(_is_coarser(column, name, known) for name in names)
        shared = not column.says("person") and (coarse or column.constant_rows(item) > 1)
        return column.says("aside"), patchy, shared, naming(column), named.get(column, (*UNUSUAL, column.position))

    return best(found, key)


def _may_be_user(column: NamedColumn) -> bool:
    if column.words in (("email",), ("review", "email")):
        return True
    return identifies(column, ("person", "author"), _IDENTIFIERS) and not column.is_thumbs()


def _is_of_item(column: NamedColumn, item: NamedColumn | None) -> bool:
    """Whether it describes what was rated, as a book's author does."""
    if column.says("person", "id", "email") or not column.says("author"):
        return False
    several = item is not None and column.constant_rows(item) > 1 and column.filled.n_unique() > 1
    return several or (column.says("thing") and not column.says("review"))


def _is_last_resort(column: NamedColumn, item: NamedColumn | None) -> bool:
    """A column that does not say whose it is, but holds names, emails or links to profiles."""
    if column.says("aside", "thing", "venue") or column.is_empty():
        return False
    personal = plain(column.name) in _BARE_NAMES or column.matches(_EMAIL) or column.matches(_PROFILE)
    return personal and not column.constant_rows(item)


def _is_coarser(column: NamedColumn, name: NamedColumn, rows: pl.Series) -> bool:
    return column.cells.filter(rows).n_unique() < _AS_MANY * name.cells.filter(rows).n_unique()


def _is_personal(column: NamedColumn, user: NamedColumn) -> bool:
    """A bare `author` may be a book's, and a bare `name` an item's unless it stands beside an email."""
    is_bare = plain(column.name) in _BARE_NAMES and user.says("email")
    return is_bare or column.says("person", "email") or {"review", "author"} <= set(column.words)


def choose_fallback(free: Found, user: NamedColumn | None, item: NamedColumn | None) -> Found:
    """A second column that says who rated, for the rows where the first does not."""
    if user is None or user.name.lower() == "user":
        return []
    sure = [column for column in free if _is_personal(column, user)]
    return [column for column in choose_user(sure, item, None) if not column.says("aside") and not column.is_empty()]
