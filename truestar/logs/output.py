"""Writing results: CSV that a spreadsheet will not run, into a folder that changes only on success."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import polars as pl

from truestar.errors import TruestarError

# A text that already has apostrophes before such a start gains one too, so that removing one is always right.
_FORMULA = r"^'*(?:[\t\r]|\s*[=+\-@])"
_PLAIN_NUMBER = r"^-[0-9]+(?:\.[0-9]+)?$"


def write_csv(frame: pl.DataFrame, target: str | Path | IO[bytes]) -> None:
    """Write UTF-8 CSV. A text that a spreadsheet would take for a formula gets an apostrophe in front."""
    pl.DataFrame([defused(column) for column in frame]).write_csv(target)


def defused(column: pl.Series) -> pl.Series:
    """A column as `write_csv` would write it."""
    if not _may_hold_formula(column):
        return column
    text = pl.first().cast(pl.String)
    formula = text.str.contains(_FORMULA) & ~text.str.contains(_PLAIN_NUMBER)
    return column.to_frame().select(pl.when(formula).then("'" + text).otherwise(text)).to_series().alias(column.name)


def read_written_csv(path: str | Path) -> pl.LazyFrame:
    """The texts that `write_csv` was given. Every column is text."""
    text = pl.all()
    restored = pl.when(text.str.contains(_FORMULA)).then(text.str.strip_prefix("'")).otherwise(text)
    return pl.scan_csv(Path(path), infer_schema=False, glob=False).select(restored.name.keep())


def _may_hold_formula(column: pl.Series) -> bool:
    if isinstance(column.dtype, pl.Enum) and len(column.dtype.categories) < len(column):
        column = column.dtype.categories
    elif not isinstance(column.dtype, pl.String | pl.Enum | pl.Categorical):
        return False
    return bool(column.cast(pl.String).str.contains(_FORMULA).any())


@contextlib.contextmanager
def replacing(folder: str | Path) -> Iterator[Path]:
    """Yield an empty folder, whose files move into `folder` if the block succeeds. Other files there are kept."""
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise TruestarError(f"{folder} is a file; name a folder for the output")
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    # Inside the folder, so that every move is a rename on one file system.
    staging = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
    try:
        yield staging
        _move_files(staging, folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _move_files(staging: Path, folder: Path) -> None:
    moves = {file: folder / file.relative_to(staging) for file in sorted(staging.rglob("*")) if file.is_file()}
    for target in moves.values():
        if target.is_dir():
            raise TruestarError(f"cannot write {target}: a folder has that name")
        target.parent.mkdir(parents=True, exist_ok=True)
    for file, target in moves.items():
        file.replace(target)
