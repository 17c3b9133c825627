"""Text in any usual encoding, as UTF-8 with line feeds."""

import codecs

from truestar.errors import TruestarError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 4096
_CONTROL = bytes(set(range(32)) - set(b"\t\n\r\x0c\x1a\x1f"))
_VALID_PER_STRAY = 10  # bytes beyond ASCII; other code pages make valid UTF-8 far less often
_WESTERN = "truestar-western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Read a byte that is not UTF-8 as Windows-1252, or as Latin-1 where that has a gap."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_WESTERN, _as_western)


def to_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, bool]:
    """The text, and whether its code page had to be assumed. A byte-order mark outranks `encoding`."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    encoding = marked or (None if data.startswith(codecs.BOM_UTF8) else encoding or _unmarked_utf16(data))
    if encoding is not None:
        data = _decode(name, data, encoding).encode(errors="replace")
    sample = data[:_SAMPLE_BYTES]
    if len(sample) - len(sample.translate(None, _CONTROL)) > max(len(sample) // 20, 2):
        raise TruestarError(f"{name} is not text, Parquet or xlsx; save it as CSV")
    assumed = False
    if not _is_utf8(data):
        assumed = not _is_mostly_utf8(data)
        data = data.decode(errors=_WESTERN).encode()
    if not data.isascii():  # Files joined end to end keep their marks.
        data = data.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    if b"\r\r\n" in sample:
        data = data.replace(b"\r\r\n", b"\n")
    elif sample.count(b"\r") > 2 * sample.count(b"\n"):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x00\x1a"), assumed


def _unmarked_utf16(data: bytes) -> str | None:
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) // 4 or min(even, odd) > len(sample) // 16:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode(name: str, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise TruestarError(f"unknown encoding {encoding!r}; try cp1252, cp1251, shift_jis or gb18030") from None
    except UnicodeError as error:
        raise TruestarError(f"{name} is not valid {encoding}: {error}") from None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _is_mostly_utf8(data: bytes) -> bool:
    """As when a database has cut a few texts off in the middle of a character."""
    valid = len(data.decode(errors="ignore").encode())
    return valid - len(data.decode("ascii", "ignore")) > _VALID_PER_STRAY * (len(data) - valid)
