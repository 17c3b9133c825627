"""Compiled code on disk.

Numba's own cache uses one folder, and only if it can write there. This one reads each of Numba's folders, saves to the
first that takes the code, and notices a change in a called function.
"""

import contextlib
import functools
import hashlib
import inspect
import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from numba.core import caching, config, types

_log = logging.getLogger(__name__)

_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(r"^from (truestar[\w.]*) import (?:\(([^)]*)\)|(.*))", re.MULTILINE)


class _Folder(caching.IndexDataCacheFile):
    """One function's code in one folder. What cannot be read counts as missing; unpickling may raise anything."""

    _cache_path: str
    _source_stamp: str

    def load(self, key: object) -> Any:
        with contextlib.suppress(Exception):
            # The index is written first, so for a moment it may name an older version's code, or another process's.
            label, code = super().load(key)
            return code if label == (self._source_stamp, key) else None

    def _load_index(self) -> dict[object, str]:
        with contextlib.suppress(Exception):
            return super()._load_index()
        return {}

    def try_to_save(self, key: object, code: object) -> bool:
        try:
            os.makedirs(self._cache_path, exist_ok=True)
            self.save(key, ((self._source_stamp, key), code))
        except OSError:
            return False
        return True


class _Folders:
    """`NUMBA_CACHE_DIR` if it is set, then `__pycache__` beside the source, then the user's cache folder."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        source = function.__code__.co_filename
        locators: list[Any] = [caching.InTreeCacheLocator, caching.UserWideCacheLocator]
        if config.CACHE_DIR:  # type: ignore[attr-defined]
            locators.insert(0, caching.UserProvidedCacheLocator)
        # Numba stamps only the function's own file, so after an upgrade it would run stale copies of its callees.
        stamp = source_stamp(Path(source))
        self._folders = [_Folder(locator(function, source).get_cache_path(), name, stamp) for locator in locators]

    def load(self, key: object) -> Any:
        return next(filter(None, (folder.load(key) for folder in self._folders)), None)

    def has(self, key: object) -> bool:
        return any(key in folder._load_index() for folder in self._folders)

    def save(self, key: object, code: object) -> None:
        if not any(folder.try_to_save(key, code) for folder in self._folders):
            _warn_once()

    @property
    def paths(self) -> list[Path]:
        return [Path(folder._cache_path) for folder in self._folders]


@functools.cache
def _warn_once() -> None:
    _log.warning("Compiled code cannot be saved, so each start compiles it. Set NUMBA_CACHE_DIR to a writable folder.")


class _LenientLocator(caching.InTreeCacheLocator):
    def ensure_cache_path(self) -> None:
        """Numba's own raises unless it can write."""


class _LenientImplementation(caching.CompileResultCacheImpl):
    _locator_classes = [_LenientLocator]  # noqa: RUF012


class CodeCache(caching.FunctionCache):
    """The cache of one function's dispatcher."""

    _impl_class = _LenientImplementation

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Folders(function, self._impl.filename_base)

    @property
    def folders(self) -> list[Path]:
        """Where the code may be saved, in order of preference."""
        return self._cache_file.paths

    def has(self, signature: Any, codegen: Any) -> bool:
        return self._cache_file.has(self._index_key(signature, codegen))

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        """An argument's class may bring methods from a module that the function's own does not import."""
        stamps = [source_stamp(Path(inspect.getfile(found))) for found in _classes_in(signature)]
        return *super()._index_key(signature, codegen), *stamps


def _classes_in(members: Iterable[Any]) -> Iterator[type]:
    for member in members:
        if isinstance(member, types.NamedTuple | types.NamedUniTuple):
            yield member.instance_class
            yield from _classes_in(member.types)


@functools.cache
def source_stamp(path: Path) -> str:
    """A digest of a module and of every Truestar module that it imports, directly or not."""
    seen, waiting = set(), [path]
    while waiting:
        if (module := waiting.pop()) not in seen:
            seen.add(module)
            waiting += _read(module)[1]
    return hashlib.sha256(b"".join(sorted(_read(module)[0] for module in seen))).hexdigest()


@functools.cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    text = path.read_text(encoding="utf-8")
    candidates = []
    for module, wrapped, inline in _OWN_IMPORT.findall(text):
        base = _ROOT.joinpath(*module.split("."))
        candidates += [base.with_suffix(".py"), base / "__init__.py"]
        candidates += [base / f"{name}.py" for name in re.findall(r"\w+", wrapped or inline)]
    return hashlib.sha256(text.encode()).digest(), [module for module in candidates if module.is_file()]
