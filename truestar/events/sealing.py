"""Turning events' own `verified`, `text` and `links` into evidence. No raw link or text goes further than this."""

import contextlib
import itertools
import secrets
from collections.abc import Sequence
from hashlib import blake2b
from typing import Any

import numpy as np

from truestar.events.evidence import (
    EVIDENCE,
    FINGERPRINT_WORDS,
    HAS_TEXT,
    HASH_BITS,
    NAME_CHARS,
    UNVERIFIED,
    VERIFIED,
    WORD,
    Evidence,
    excerpt_starts,
    sizes_of,
    spans,
)
from truestar.events.fingerprint import BYTES, fingerprints
from truestar.settings import Settings

SEALED = "sealed"
"""The one key of an object that stands for a link or a text in a dead letter. Its value is hexadecimal."""

_PURCHASES = {None: 0, True: VERIFIED, False: UNVERIFIED, "true": VERIFIED, "false": UNVERIFIED}  # and so 1 and 0
_HASH = (1 << HASH_BITS) - 1


class Sealer:
    """`ignored` counts the fields so far that could not be used."""

    def __init__(self, settings: Settings, fallback_key: int | None = None) -> None:
        """With no key at all, links can be compared only with others from this sealer."""
        key = settings.evidence.link_key or (secrets.token_hex() if fallback_key is None else str(fallback_key))
        # BLAKE2 needs no HMAC: a secret prefix is enough, and takes half the time of its `key` argument.
        self._key = blake2b(key.encode(), digest_size=32, person=b"truestar-links").digest()
        self._limits, self._excerpt_chars, self.ignored = settings.limits, settings.evidence.excerpt_chars, 0

    def seal(self, verified: list[Any], texts: list[Any], links: list[Any]) -> Evidence | None:
        """The three fields of each event, of any type. None if no event has any."""
        size = len(links)
        if all(field.count(None) == size for field in (verified, texts, links)):
            return None
        rows = np.zeros(size, EVIDENCE)
        rows["links"], hashes, names = self._links(links)
        prints = self.fingerprints(texts)
        rows["marks"] = self._purchases(verified) | HAS_TEXT * (has_text := prints.any(axis=1))
        rows["excerpt"], excerpts = self._excerpts(texts)
        sizes = sizes_of(rows)
        rows["at"], words = np.cumsum(sizes) - sizes, np.empty(sizes.sum(), WORD)
        words[spans(rows["at"], rows["links"])] = hashes
        words[np.add.outer((rows["at"] + rows["links"])[has_text], np.arange(FINGERPRINT_WORDS))] = prints[has_text]
        words[spans(excerpt_starts(rows), rows["excerpt"])] = excerpts
        return Evidence(rows, words, names)

    def hashes(self, values: Sequence[str]) -> np.ndarray:
        digests = b"".join(map(blake2b.digest, map(blake2b, map(self._key.__add__, map(str.encode, values)))))
        return np.frombuffer(digests, WORD)[:: blake2b.MAX_DIGEST_SIZE // WORD.itemsize] & _HASH

    def fingerprints(self, texts: list[Any]) -> np.ndarray:
        if set(map(type, texts)) == {str}:
            return fingerprints(texts, self._limits.text_chars)
        prints = np.zeros((len(texts), FINGERPRINT_WORDS), WORD)
        if written := [k for k, text in enumerate(texts) if type(text) is str]:
            prints[written] = fingerprints([texts[k] for k in written], self._limits.text_chars)
        for k, text in enumerate(texts):
            if type(text) is dict and (sealed := _unsealed(text, BYTES)):
                prints[k] = np.frombuffer(sealed, WORD)
            else:
                self.ignored += text is not None and type(text) is not str
        return prints

    def _purchases(self, verified: list[Any]) -> np.ndarray:
        with contextlib.suppress(KeyError, TypeError):
            return np.array([_PURCHASES[word] for word in verified])
        marks = np.array([0 if isinstance(word, list | dict) else _PURCHASES.get(word, 0) for word in verified])
        self.ignored += int(np.count_nonzero(marks == 0)) - verified.count(None)
        return marks

    def _excerpts(self, texts: list[Any]) -> tuple[np.ndarray | int, np.ndarray]:
        """The words in each, and all of them end to end."""
        if not self._excerpt_chars:
            return 0, np.empty(0, WORD)
        cut = (text[: self._excerpt_chars].encode() if type(text) is str else b"" for text in texts)
        padded = [text + bytes(-len(text) % WORD.itemsize) for text in cut]
        return np.array(list(map(len, padded))) // WORD.itemsize, np.frombuffer(b"".join(padded), WORD)

    def _links(self, links: list[Any]) -> tuple[list[int], np.ndarray, dict[int, str]]:
        """How many each event has, all of them end to end, and their names."""
        is_plain = set(map(type, links)) == {dict} and max(map(len, links)) <= self._limits.links
        values = _values_in(links) if is_plain else []
        if set(map(type, values)) == {str} and all(values):
            hashes = self.hashes(values)
        else:
            values = _values_in(links := list(map(self._usable, links)))
            hashes = self.hashes([value if type(value) is str else "" for value in values])
            for k in (k for k, value in enumerate(values) if type(value) is bytes):
                hashes[k] = int.from_bytes(values[k]) & _HASH
        names = list(itertools.chain.from_iterable(links))
        codes = {name: _code_of(name) for name in sorted(set(names))}
        hashes ^= np.fromiter(map(codes.__getitem__, names), WORD, len(names))
        return list(map(len, links)), hashes, {code >> HASH_BITS: name[:NAME_CHARS] for name, code in codes.items()}

    def _usable(self, links: Any) -> dict[str, str | bytes]:
        """Texts, and the bytes of those that are sealed already."""
        if type(links) is not dict:
            self.ignored += links is not None
            return {}
        given = {name: value for name, value in links.items() if value is not None and value != ""}
        read = {n: str(v) if type(v) in (str, int) else _unsealed(v, WORD.itemsize) for n, v in given.items()}
        usable = dict([(name, value) for name, value in read.items() if value][: self._limits.links])
        self.ignored += len(given) - len(usable)
        return usable


def _values_in(links: list[dict[str, Any]]) -> list[Any]:
    return list(itertools.chain.from_iterable(map(dict.values, links)))


def _code_of(name: str) -> int:
    """It sets a link's top bits, and keeps equal values under different names apart."""
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest()) >> 56 - HASH_BITS


def _unsealed(value: Any, size: int) -> bytes:
    """Empty unless the value is a sealed one of so many bytes."""
    with contextlib.suppress(KeyError, TypeError, ValueError):
        if len(data := bytes.fromhex(value[SEALED])) == size:
            return data
    return b""
