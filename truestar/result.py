"""The state at the end of a replay, or as exported from a live system."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path

import msgspec
import polars as pl

from truestar.events.outputs import FlagEvent
from truestar.kernel.overlap import one_ahead
from truestar.logs import replacing, write_csv
from truestar.logs.output import defused
from truestar.results import frames
from truestar.results.audit import audit_of
from truestar.results.watches import Watch, watches_of
from truestar.settings import Settings
from truestar.tables.snapshot import Snapshot

CSV_FILES = ("items.csv", "ratings.csv", "users.csv", "audit.csv", "rejected.csv")
_NO_REJECTS = pl.DataFrame(schema={"file": pl.String, "line": pl.Int64, "cause": pl.String, "text": pl.String})


class Result:
    """Polars frames with the columns of the files that `write` makes. Get one from `replay` or `Engine.result`."""

    def __init__(
        self, snapshot: Snapshot, rejected: pl.DataFrame | None = None, settings: Settings | None = None
    ) -> None:
        self._snapshot, self._site_pages = snapshot, settings.web.site_pages if settings else {}
        self.scale = snapshot.scale
        self.rejected = _NO_REJECTS if rejected is None else rejected

    @cached_property
    def items(self) -> pl.DataFrame:
        return frames.items_of(self._snapshot)

    @cached_property
    def users(self) -> pl.DataFrame:
        return frames.users_of(self._snapshot)

    @cached_property
    def ratings(self) -> pl.DataFrame:
        """Each user's latest rating of each item, in order of arrival."""
        return pl.concat(frames.ratings_of(self._snapshot))

    @cached_property
    def flags(self) -> list[FlagEvent]:
        """Every raising and clearing."""
        return frames.flags_of(self._snapshot)

    @cached_property
    def cases(self) -> list[FlagEvent]:
        """One entry for each flag ever raised, with its state and evidence as they are now."""
        return frames.flags_of(self._snapshot, "cases")

    @cached_property
    def watches(self) -> list[Watch]:
        """The items on watch now."""
        return watches_of(self._snapshot)

    @cached_property
    def audit(self) -> pl.DataFrame:
        """Every moderation command, in order of receipt."""
        return audit_of(self._snapshot)

    def write(self, folder: str | Path, *, report: bool = True) -> None:
        """Write the files. They replace earlier ones only once all are complete."""
        with replacing(folder) as staging, ThreadPoolExecutor(1) as beside:
            smaller = beside.submit(self._write_smaller_tables, staging)
            with (staging / "ratings.csv").open("wb") as file:
                chunks = one_ahead(map(_with_short_times, frames.ratings_of(self._snapshot, defused)))
                for number, chunk in enumerate(chunks):
                    chunk.write_csv(file, include_header=number == 0)
            smaller.result()
            for name in ("flags", "cases", "watches"):
                (staging / f"{name}.jsonl").write_bytes(msgspec.json.Encoder().encode_lines(getattr(self, name)))
            if report:
                from truestar.report.offline import report_html  # slow to import, and not needed for --no-report

                (staging / "report.html").write_bytes(report_html(self._snapshot, self._site_pages).encode())

    def _write_smaller_tables(self, folder: Path) -> None:
        for name in ("items", "users", "audit", "rejected"):
            write_csv(_with_short_times(getattr(self, name)), folder / f"{name}.csv")


def _with_short_times(frame: pl.DataFrame) -> pl.DataFrame:
    """Whole seconds are written as they were read, without `.0`."""
    times = [name for name in ("time", "first_seen") if name in frame and (frame[name] % 1 == 0).all()]
    return frame.with_columns(pl.col(times).cast(pl.Int64))
