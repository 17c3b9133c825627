"""Opening a source as a sheet, by what it holds and never by what it is called."""

import os
from typing import Any

from truestar.errors import TruestarError
from truestar.logs.delimited import DelimitedSheet
from truestar.logs.encodings import to_utf8
from truestar.logs.frames import memory_sheet, parquet_sheet
from truestar.logs.sheet import Options, Sheet
from truestar.logs.unpacking import read_bytes


def open_sheet(source: Any, options: Options, purpose: str) -> Sheet:
    """`purpose` is `ratings`, `votes` or `items`."""
    if not isinstance(source, str | os.PathLike):
        return memory_sheet(purpose, source)
    limits = options.settings.limits
    name, data = read_bytes(os.fsdecode(source), limits, purpose)
    if data.startswith(b"PAR1"):
        return parquet_sheet(name, data)
    data, assumed = to_utf8(name, data, options.encoding)
    sheet = DelimitedSheet(name, data, limits)
    if not sheet.width:
        raise TruestarError(f"{name} is empty")
    if assumed:
        sheet.guessed_encoding = True
        sheet.notes += ("not UTF-8, so read as Windows-1252 (--encoding sets it)",)
    return sheet
