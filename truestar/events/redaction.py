"""Rewriting the links and the text in a record's own bytes, which need not be valid JSON."""

import json
import re
from collections.abc import Iterable

from truestar.events.sealing import SEALED, Sealer
from truestar.settings import Settings

# Each may be cut short by the end of the record.
_STRING = rb'"(?:[^"\\]++|\\.)*+"?'
_SCALAR = rb'%s|[^\s,\[\]{}"]++' % _STRING
_MEMBER = re.compile(rb"(%s\s*+:\s*+)|(%s)" % (_STRING, _SCALAR), re.DOTALL)
_TOKEN = re.compile(rb"%s|[\[\]{}]" % _SCALAR, re.DOTALL)
_CHARACTER = rb"\\u[dD][89abAB]..\\u....|\\u....|\\.|[^\x80-\xbf][\x80-\xbf]*+"
_SEALED = SEALED.encode()


class Redactor:
    def __init__(self, settings: Settings, sealer: Sealer) -> None:
        fields, self._sealer = settings.fields, sealer
        self._links = _keys([fields.links, fields.vote_links, *fields.more_links])
        self._text = re.compile(_keys([fields.text]).pattern + b"(%s)" % _STRING, re.DOTALL)
        self._start = re.compile(rb'"(?:%s){%d}(?=.)' % (_CHARACTER, settings.limits.text_chars), re.DOTALL)

    def shortened(self, record: bytes) -> bytes:
        """With its text cut at the limit."""

        def cut(found: re.Match[bytes]) -> bytes:
            start = self._start.match(found[2])
            return found[1] + start[0] + b'"' if start else found[0]

        return self._text.sub(cut, record)

    def sealed(self, record: bytes) -> bytes:
        """With hashes for its links and a fingerprint for its text, which count as they did if it is sent again."""
        record, parts, done = self._text.sub(self._seal_text, record), [], 0
        while key := self._links.search(record, done):
            end = _end_of_value(record, key.end())
            parts += [record[done : key.end()], self._seal_links(record[key.end() : end])]
            done = end
        return b"".join([*parts, record[done:]])

    def _seal_text(self, found: re.Match[bytes]) -> bytes:
        return found[1] + _sealed(self._sealer.fingerprints([_read(found[2])]).tobytes())

    def _seal_links(self, value: bytes) -> bytes:
        parts, done, key = [], 0, b""
        for found in _MEMBER.finditer(value):
            if found[2] and _SEALED not in key and found[2] not in (b"null", b'""'):
                parts += [
                    value[done : found.start()],
                    _sealed(int(self._sealer.hashes([_read(found[2])])[0]).to_bytes(8)),
                ]
                done = found.end()
            key = found[1] or b""
        return b"".join([*parts, value[done:]])


def _keys(paths: Iterable[str]) -> re.Pattern[bytes]:
    """The last key of any of these paths, or a whole path as one key, up to its value."""
    names = {re.escape(name.encode()) for path in paths for name in (path, path.rpartition(".")[2])}
    return re.compile(rb'("(?:%s)"\s*+:\s*+)' % b"|".join(sorted(names)))


def _end_of_value(record: bytes, start: int) -> int:
    depth = 0
    for token in _TOKEN.finditer(record, start):
        depth += (token[0] in (b"[", b"{")) - (token[0] in (b"]", b"}"))
        if depth <= 0:
            return token.end()
    return len(record)


def _read(scalar: bytes) -> str:
    text = scalar.decode(errors="replace")
    try:
        return json.loads(text, strict=False).encode(errors="replace").decode() if text.startswith('"') else text
    except ValueError:
        return text


def _sealed(data: bytes) -> bytes:
    return b'{"%s":"%s"}' % (_SEALED, data.hex().encode())
