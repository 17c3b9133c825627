"""Opening a source as a sheet, by what it holds and never by what it is called."""

import os
import re
from typing import Any

from truestar.errors import TruestarError
from truestar.logs.delimited import DelimitedSheet
from truestar.logs.encodings import to_utf8
from truestar.logs.frames import memory_sheet, parquet_sheet
from truestar.logs.json_files import JsonSheet, looks_like_json
from truestar.logs.names import Form
from truestar.logs.sheet import Options, Sheet
from truestar.logs.unpacking import allowed_bytes, is_zip, read_bytes

_CHANGE_EVENT = re.compile(r"(?:payload\.)?(?:after\.|__deleted$|__op$)")  # a column that only such a record has


def open_sheet(source: Any, options: Options, form: Form) -> Sheet:
    if isinstance(source, str | os.PathLike):
        sheet = _open_file(*read_bytes(os.fsdecode(source), options.settings.limits, form.topic), options, form)
    else:
        sheet = memory_sheet(form.topic, source)
    if not sheet.width:
        raise TruestarError(f"{sheet.name} is empty")
    if sheet.width > (most := options.settings.limits.columns):
        raise TruestarError(f"{sheet.name} has more than {most:,} columns (limits.columns)")
    if options.settings.debezium and any(map(_CHANGE_EVENT.match, sheet.header or ())):
        raise TruestarError(f"{sheet.name} holds Debezium's events, which only a worker reads; dump the table instead")
    return sheet


def _open_file(name: str, data: bytes, options: Options, form: Form) -> Sheet:
    if data.startswith(b"PAR1") and b"\0" in data:
        return parquet_sheet(name, data, allowed_bytes(data, options.settings.limits))
    if is_zip(data):
        from truestar.logs.workbooks import workbook_sheet  # Its library is slow to import.

        return workbook_sheet(name, data, options, form)
    data, assumed = to_utf8(name, data, options.encoding)
    limits, fields = options.settings.limits, options.settings.fields
    mapped = [*fields.paths(form.topic).values(), *filter(None, [fields.status])]
    sheet = JsonSheet(name, data, limits, mapped) if looks_like_json(data) else DelimitedSheet(name, data, limits)
    if assumed:
        sheet.guessed_encoding = True
        sheet.notes += ("not UTF-8, so read as Windows-1252 (--encoding sets it)",)
    return sheet
