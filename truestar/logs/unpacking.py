"""A file's bytes, out of any compression, within the limits."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from truestar.errors import TruestarError
from truestar.settings.inputs import Limits

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_STREAMS: dict[bytes | tuple[bytes, ...], Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"): zstd.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zstd.ZstdError, zipfile.BadZipFile)
_WORKBOOK_PART = "xl/workbook.xml"
_LAYERS = 3  # of compression within compression
_ALWAYS_ALLOWED = 2**26  # bytes: a small file may compress very well
_CHUNK_BYTES = 2**22


def read_bytes(path: str, limits: Limits, wanted: str) -> tuple[str, bytes]:
    """A name for messages, and the content. Of several files in a zip, the one called `wanted` is taken."""
    name, data = ("standard input", sys.stdin.buffer.read()) if path == "-" else (path, _read_file(path))
    name = name.encode(errors="replace").decode()  # A file's name need not be UTF-8.
    allowed = allowed_bytes(data, limits)
    for _ in range(_LAYERS + 1):
        try:
            unpacked = _unpack(name, data, allowed, wanted)
        except _DAMAGE as error:
            raise TruestarError(f"cannot unpack {name}, which is damaged, cut short or encrypted: {error}") from None
        if unpacked is None:
            return name, data
        name, data = unpacked
    raise TruestarError(f"{name} is compressed more than {_LAYERS} times over")


def allowed_bytes(packed: bytes, limits: Limits) -> int:
    return min(max(len(packed) * limits.expansion, _ALWAYS_ALLOWED), limits.unpacked_bytes)


def is_zip(data: bytes) -> bool:
    return data.startswith(_ZIP)


def _read_file(path: str) -> bytes:
    try:
        return Path(path).expanduser().read_bytes()
    except IsADirectoryError:
        raise TruestarError(f"{path} is a folder; name the files in it") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise TruestarError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None


def _unpack(name: str, data: bytes, allowed: int, wanted: str) -> tuple[str, bytes] | None:
    """One layer off; None if there is none, or if the zip is a workbook."""
    for magic, opener in _STREAMS.items():
        if data.startswith(magic):
            return name, _read_within(name, opener(io.BytesIO(data)), allowed)
    if not is_zip(data):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    if _WORKBOOK_PART in archive.namelist():
        for part in archive.infolist():
            allowed -= len(_read_within(name, archive.open(part), allowed))
        return None
    if {"xl/workbook.bin", "content.xml"} & set(archive.namelist()):
        raise TruestarError(f"{name} is a spreadsheet of a kind that cannot be read; save it as CSV or xlsx")
    member = _member(name, archive, wanted)
    return f"{name}/{member}", _read_within(name, archive.open(member), allowed)


def _read_within(name: str, stream: Any, allowed: int) -> bytes:
    unpacked = io.BytesIO()
    with stream:
        while chunk := stream.read(_CHUNK_BYTES):
            if unpacked.tell() + len(chunk) > allowed:
                raise TruestarError(
                    f"{name} unpacks to more than {allowed:,} bytes (limits.expansion, limits.unpacked_bytes);"
                    " if it is genuine, unpack it first"
                )
            unpacked.write(chunk)
    return unpacked.getvalue()


def _member(name: str, archive: zipfile.ZipFile, wanted: str) -> str:
    files = {
        part.filename: path.name.partition(".")[0].lower()
        for part in archive.infolist()
        if not part.filename.endswith("/") and not (path := PurePosixPath(part.filename)).name.startswith(".")
    }
    tables = [file for file, stem in files.items() if stem not in ("readme", "license", "licence")]
    chosen = tables if len(tables) == 1 else [file for file in tables if files[file] == wanted]
    if len(chosen) != 1:
        listed = f" ({', '.join(tables[:10])}); unpack it and name one" if tables else ""
        raise TruestarError(f"{name} holds {len(tables)} files{listed}")
    return chosen[0]
