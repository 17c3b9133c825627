"""Telling apart the people whom an export gives no name, or all the same one."""

import re

import polars as pl

from truestar.logs.cells import ROUNDED
from truestar.logs.columns import NO_VALUE, NamedColumn
from truestar.logs.raters import ZERO, Naming, naming
from truestar.logs.roles import is_review_id
from truestar.logs.table import Table
from truestar.logs.words import meanings

_NOBODY = (
    r"(?i)^\W?(?:an?\s)?(?:an[oóô]nim[oa]?|anon(?:ym(?:ous|e|er|ní)?)?|guest|gast|invité|invitado|unknown|deleted"
    r"|null|none|nan|n/a|no-?reply|аноним(?:но)?|гость|匿名(?:用户)?|익명|ゲスト)"
    r"(?:\W+(?:user|customer|reviewer))?(?:@\S+|\W)?$"
)
_STRAY_SHARE = 0.1  # of rows may lack a user by damage; more are guests
_CROWD = 3  # rows on one item, from which a display name stands for several people
_HANDLE_EXTRA = 2  # more rows than that, for a name that a site is likely to keep unique
_SHOWN = 3
_LABEL = 100  # characters of an id that go into the name of an account


def settle_users(table: Table) -> None:
    """Parse `user`. A review by nobody in particular gets an account named after its id; with none, `user` is null."""
    has_ids = "review" in table and (table.sheet.header is None or is_review_id(_column(table, "review")))
    if "user" in table:
        table.parse_id("user", required=False)
        if not _drop_placeholders(table, has_ids):
            table.layout.pop("fallback", None)
            return
    else:
        table.frame = table.frame.with_columns(user=pl.lit(None, pl.String))
        table.remark("no user column, so each review is its own account; account age, trust and rings cannot be judged")
    if has_ids:
        review = pl.col("review")
        label = pl.when(~review.str.contains(f"^$|{ROUNDED}|{NO_VALUE}")).then("review " + review.str.head(_LABEL))
        table.frame = table.frame.with_columns(pl.col("user").fill_null(label))


def with_own_accounts(ratings: pl.DataFrame) -> pl.DataFrame:
    """Name the remaining accounts after their item and time, so that a later export gives them the same names."""
    if not ratings["user"].has_nulls():
        return ratings
    moment = (" at " + pl.col("time").cast(pl.String).str.strip_suffix(".0")).fill_null("")
    ratings = ratings.with_columns(label="review of " + pl.col("item").str.head(_LABEL) + moment)
    counted = pl.format("{} #{}", "label", pl.col("user").is_null().cum_sum().over("label"))
    return ratings.with_columns(pl.col("user").fill_null(counted)).drop("label")


def _column(table: Table, field: str) -> NamedColumn:
    return NamedColumn(table.sheet, table.layout[field])


def _drop_placeholders(table: Table, has_ids: bool) -> bool:
    """Put the fallback column, or else null, in place of each user who is nobody in particular. False if none is."""
    user = pl.col("user")
    blank = user.is_null() | (user == "")
    blanks = table.frame.select(blank.sum()).item()
    column, mapped = _column(table, "user"), table.options.settings.fields.user
    # A dump of a topic must read as a worker reads the topic.
    exact = table.is_literal("user") or column.name == mapped != "user"
    are_guests = has_ids or "fallback" in table or blanks > max(1, _STRAY_SHARE * table.total)
    if blanks and (exact or _has_own_name(table, "user") or not (are_guests or naming(column) == Naming.DISPLAY_NAME)):
        table.reject(blank, "no user")
        blanks = 0
    shared = [] if exact else _placeholders(table, "user", has_ids)
    if not shared and not blanks:
        return False
    nobody = blank | user.is_in(shared)
    names = [repr(name[:40]) for name in shared[:_SHOWN]] + ["..."] * (len(shared) > _SHOWN) + ["empty"] * bool(blanks)
    table.remark(
        f"rows with a placeholder for a user ({table.frame.select(nobody.sum()).item():,}: {', '.join(names)})"
        + (" go by the fallback column, or else" if "fallback" in table else "")
        + " count as one account each"
    )
    second = pl.lit(None, pl.String)
    if "fallback" in table:
        fallback = pl.col("fallback")
        table.frame = table.frame.with_columns(fallback=pl.when(nobody).then(fallback))
        fits = fallback.str.len_bytes().is_between(1, table.options.settings.limits.id_bytes)
        second = pl.when(fits & ~fallback.is_in(_placeholders(table, "fallback", has_ids))).then(fallback)
    table.frame = table.frame.with_columns(user=pl.when(nobody).then(second).otherwise(user))
    return True


def _has_own_name(table: Table, field: str) -> bool:
    """Whether the column is called as the contract calls it, or not at all, and so is meant to hold proper ids."""
    return _column(table, field).name.lower() in ("user", "")


def _placeholders(table: Table, field: str, has_ids: bool) -> list[str]:
    """The values that stand for several people. The less one looks like a placeholder, the more it must act as one."""
    name, kind, proper = pl.col(field), naming(_column(table, field)), _has_own_name(table, field)
    is_name, has_fallback = kind >= Naming.HANDLE, field == "user" and "fallback" in table
    rows = table.frame.select(f for f in dict.fromkeys([field, "item", "review", "fallback"]) if f in table)
    odd = rows.filter(~name.is_between(pl.lit("1"), pl.lit(":")))  # A quick way past ids that are numbers.
    odd = odd.filter(name.str.contains(_NOBODY if proper else f"{_NOBODY}|{ZERO}"))
    worded = set(odd.filter(~name.str.contains(ZERO))[field].unique())
    zeros = set(odd[field].unique()) - worded
    found = set() if proper else set(worded)
    people = pl.col("fallback").drop_nulls().n_unique() if has_fallback else pl.lit(0)
    found |= set(odd.group_by(field).agg(people=people).filter(pl.col("people") > 1)[field])

    rows = rows.drop_nulls(field) if is_name or has_fallback else odd
    again = rows.filter((name.hash() ^ pl.col("item").hash(1)).is_duplicated())
    on_items = again.group_by(field, "item").agg(reviews=pl.n_unique("review") if has_ids else pl.len(), people=people)
    # A name that comes twice on many items, when others hardly ever do, is as telling as a crowd on one item.
    twice = pl.col("reviews") > 1
    spread = pl.when(2 * twice.sum() > on_items.select(twice.sum()).item()).then(twice.sum())
    crowds = on_items.group_by(field).agg(pl.max_horizontal(pl.max("reviews"), spread), pl.max("people"))
    # With no ids to tell reviews apart, a proper log, or one in which most names come again, is a history of edits.
    edits = not has_ids and (proper or (len(crowds) > _CROWD and 2 * len(crowds) > rows[field].n_unique()))
    crowd = _CROWD - has_ids
    for value, reviews, persons in crowds.iter_rows():
        if value in worded or (is_name and _describes_anybody(value)):
            shared = reviews > 1
        elif value in zeros:
            shared = reviews >= crowd
        else:
            shared = is_name and not edits and reviews >= crowd + _HANDLE_EXTRA * (kind == Naming.HANDLE)
        if shared or persons >= _CROWD - is_name:
            found.add(value)
    return sorted(found)


def _describes_anybody(name: str) -> bool:
    """Whether it is masked, or a phrase such as "Shop customer", and not a handle such as user7."""
    words = meanings(name)
    is_phrase = " " in name or not name.isascii() or len(words) == 1
    return "**" in name or ("person" in words and is_phrase and not re.search("[0-9_]", name))
