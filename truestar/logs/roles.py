"""Which column of an export holds the item, the rating or the review's id, by its name and its values.

Each function takes the columns that are still free, and returns the best: none, one, or several that are as good.
"""

from collections.abc import Callable, Sequence
from typing import Any

from truestar.logs.columns import NamedColumn
from truestar.logs.names import RATINGS, plain, ranks
from truestar.logs.sheet import Options
from truestar.logs.words import UNKNOWN

Found = list[NamedColumn]
Rank = tuple[int, ...]

UNUSUAL = (1000, 0)  # ranks after every usual name

_IDENTIFIERS = ("product code", "id", "name", "link")
_GAPS = 0.1  # share of rows that a column may leave empty and still beat a full one
_BY_CHANCE = 3  # rows that repeat their item's rating
_VERDICTS = ("thumbs", "thumb", "liked", "like", "votedup", "recommended", "isrecommended", "vote")
_MOST_GRADES = 21  # half points from 0 to 10; a column with more values holds a computed score
_REVIEW_IDS = (("review", "id"), ("rating", "id"), ("id", "review"))


def usual(free: Found, names: Sequence[str]) -> dict[NamedColumn, Rank]:
    return {free[index]: rank for index, rank in ranks([column.name for column in free], names).items()}


def best(columns: Sequence[NamedColumn], key: Callable[[NamedColumn], Any]) -> Found:
    """Those with the least key. One with no rival is not looked into, which keeps plain logs quick."""
    if len(columns) < 2:
        return list(columns)
    keys = [(column.is_empty(), key(column)) for column in columns]
    least = min(keys)
    return [column for column, own in zip(columns, keys, strict=True) if own == least]


def by_name(free: Found, names: Sequence[str]) -> Found:
    """For any field that needs no more evidence than a usual name and some values."""
    named = usual(free, names)
    return best(list(named), named.get)


def identifies(column: NamedColumn, subjects: Sequence[str], identifiers: Sequence[str]) -> bool:
    """Whether the name ends in a subject and what identifies it, as `shop_user_id` does and `user_city` does not."""
    words = list(column.words)
    while words and words[-1] in identifiers:
        words.pop()
    return bool(words) and words[-1] in subjects and not column.says("aside", "amount", "time", "rating")


def choose_item(free: Found, supplied: bool) -> Found:
    """If the caller `supplied` the item, only a usual name overrules that."""
    named = usual(free, RATINGS.names["item"])
    others = [] if supplied else [column for column in free if column not in named and _may_be_item(column, free)]
    filled = [column for column in (*named, *others) if not column.is_empty() or column.cells.is_empty()]
    fullest = max((len(column.filled) for column in filled if column.says("thing", "product code")), default=0)

    def key(column: NamedColumn) -> Any:
        patchy = fullest - len(column.filled) > max(1, _GAPS * fullest)
        kind = next((rank for rank, word in enumerate(_IDENTIFIERS) if column.says(word)), 1)
        return patchy, named.get(column) or (*UNUSUAL, column.says("venue"), kind, column.position)

    return best(filled, key)


def _may_be_item(column: NamedColumn, free: Found) -> bool:
    if column.says("person", "author", "visit"):
        return False
    if column.words in (("id",), ("name",)):
        # Where the review's own fields say "review", the bare ones are its subject's.
        bare = plain(column.name) in ("id", "name", "title")
        return bare and any({"review", "rating"} <= set(other.words) for other in free) and column.repeats()
    if column.words[-1:] == ("product code",):
        return True
    subjects = ("thing", "venue") if column.says("id", "name") else ("thing",)
    return identifies(column, subjects, _IDENTIFIERS) and not column.is_thumbs()


def choose_rating(free: Found, item: NamedColumn | None, options: Options) -> Found:
    named = usual(free, RATINGS.names["rating"])
    others = [column for column in free if column not in named and _may_be_rating(column, options)]
    # A few equal ratings happen by chance, so they count against a column only beside one that is called a review's.
    chance = 0 if any(column.says("review", "person") for column in (*named, *others)) else _BY_CHANCE

    def key(column: NamedColumn) -> Any:
        unfit = not column.is_rating(options), is_average(column, item)
        partial = plain(column.name.rpartition(".")[2]) in _VERDICTS or (column not in named and _is_aspect(column))
        foreign = "." in column.name and column.says("thing", "venue", "amount", "aside") and not column.says("review")
        rank = named.get(column, UNUSUAL), not column.says("overall", "own"), len(column.words)
        return unfit, partial, foreign, column.constant_rows(item) > chance, rank

    return best([*named, *others], key)


def is_average(column: NamedColumn, item: NamedColumn | None) -> bool:
    return bool((column.numbers % 1 != 0).any()) and column.constant_rows(item) > 0


def _may_be_rating(column: NamedColumn, options: Options) -> bool:
    if not column.says("rating") or column.says("amount", "aside", "time", "id") or not column.is_rating(options):
        return False
    return not _is_aspect(column) or (column.is_stars() and column.filled.n_unique() <= _MOST_GRADES)


def _is_aspect(column: NamedColumn) -> bool:
    """Whether it may rate only a part, as `food_rating` does."""
    return column.says(UNKNOWN, "detail", "venue") and not column.says("overall")


def choose_review(free: Found, voted_on: bool) -> Found:
    """The column that tells reviews apart. One called `review` may hold their texts, and `id` their item's."""
    if voted_on and (found := by_name(free, RATINGS.names["review"])):
        return found
    named = usual(free, RATINGS.names["review"])
    others = [column for column in free if column not in named and column.words[-2:] in _REVIEW_IDS]
    ids = [column for column in (*named, *others) if is_review_id(column)]
    return best(ids, lambda column: (not column.says("review", "rating"), named.get(column, UNUSUAL)))


def is_review_id(column: NamedColumn) -> bool:
    spelled = column.matches(r"^[!-~]+$") and (column.says("id") or column.matches("[0-9]"))
    varied = not column.repeats() or (column.says("review", "rating") and column.filled.n_unique() > 1)
    return spelled and varied and not column.says("aside")
