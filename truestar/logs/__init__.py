"""Rating logs as people have them, read into a `Log`; and CSV written safely."""

from truestar.logs.commands import read_commands
from truestar.logs.output import read_written_csv, replacing, write_csv
from truestar.logs.reading import Reading, log_from, read_log

__all__ = ["Reading", "log_from", "read_commands", "read_log", "read_written_csv", "replacing", "write_csv"]
