"""Arrays and records that give and take the interpreter's numbers. They are views: nothing is copied.

Reading is most of the work, so it is left to `memoryview`, `dict` and `ctypes` wherever they give the right type.
"""

import ctypes
import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from truestar.kernel.interpreter.arithmetic import Single, conversion_to

_READ_AS: dict[np.dtype, Callable[[Any], Any]] = {np.dtype(np.float32): Single, np.dtype(np.uint64): np.uint64}


def view_of(array: np.ndarray) -> Any:
    if array.dtype.names:
        return _Records(array)
    return _cells_of(array) if array.ndim == 1 and _is_plain(array) else _Numbers(array)


def array_in(view: Any) -> Any:
    """The array behind a view. Anything else stays as it is."""
    return np.asarray(view) if isinstance(view, memoryview) else view.array if isinstance(view, _View) else view


def sliced(view: Any, index: slice) -> Any:
    return _Records(view.array[index]) if type(view) is _Records else view[index]


def fill(view: Any, value: Any) -> None:
    array_in(view)[:] = array_in(value)


def viewed_as(view: Any, dtype: Any) -> Any:
    return view_of(array_in(view).view(dtype))


def _is_plain(array: np.ndarray) -> bool:
    return array.dtype not in _READ_AS and array.size > 0 and (array.flags.aligned or array.flags.c_contiguous)


def _cells_of(array: Any) -> Any:
    return array.data.cast("B").cast(array.dtype.char, array.shape) if array.flags.c_contiguous else array.data


class _View:
    def __init__(self, array: np.ndarray) -> None:
        self.array, self.shape, self.itemsize = array, array.shape, array.itemsize

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self: Any) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))


class _Numbers(_View):
    def __init__(self, array: np.ndarray) -> None:
        super().__init__(array)
        self._read, self._convert = _READ_AS.get(array.dtype), conversion_to(array.dtype)
        self._index_type = int if array.ndim == 1 else None

    @functools.cached_property
    def cells(self) -> Any:
        """Takes a number for each dimension."""
        return _cells_of(self.array) if _is_plain(self.array) else self

    def __getitem__(self, index: Any) -> Any:
        if type(index) is self._index_type:
            number = self.array.item(index)
        elif isinstance(found := self.array[_as_index(index)], np.ndarray):
            return view_of(found)
        else:
            number = found.item()
        return self._read(number) if self._read else number

    def __setitem__(self, index: Any, number: Any) -> None:
        self.array[index if type(index) is int else _as_index(index)] = self._convert(number)


def _as_index(index: Any) -> Any:
    """NumPy would take a truth value for a mask."""
    if type(index) is tuple:
        return tuple(map(_as_index, index))
    return int(index) if type(index) is bool else array_in(index)


class _Records(_View, dict):
    """Keeps each row that it is asked for, and each column."""

    def __init__(self, array: np.ndarray) -> None:
        super().__init__(array)
        self._class, self._address = _record_class(array.dtype), array.ctypes.data

    def __missing__(self, index: int | str) -> Any:
        if isinstance(index, str):
            return self.setdefault(index, view_of(self.array[index]))
        (stride,) = self.array.strides
        record = self._class.from_address(self._address + range(len(self))[index] * stride)
        vars(record)["_owner"] = self.array
        return self.setdefault(index, record)

    def __setitem__(self, index: int, record: Any) -> None:
        ctypes.memmove(ctypes.addressof(self[index]), ctypes.addressof(record), self.itemsize)


@functools.cache
def _record_class(dtype: np.dtype) -> Any:
    layout: list[tuple[str, Any]] = []
    members: dict[str, Any] = {}
    stores, end = {}, 0
    for name, (field, offset, *_) in sorted((dtype.fields or {}).items(), key=lambda entry: entry[1][1]):
        if field.subdtype or field.kind == "U":  # No kernel reads a text.
            members[name] = functools.cached_property(functools.partial(_inner_array, field=field, offset=offset))
            continue
        kind = _record_class(field) if field.names else np.ctypeslib.as_ctypes_type(field)
        stored_as = f"_{name}" if field in _READ_AS else name
        layout += [(f"_before_{name}", ctypes.c_char * (offset - end)), (stored_as, kind)]
        end = offset + field.itemsize
        if field in _READ_AS:
            members[name] = _converted(stored_as, _READ_AS[field])
        if not field.names:
            stores[name] = stored_as, conversion_to(field)

    def store(self: Any, name: str, number: Any) -> None:
        stored_as, convert = stores[name]
        ctypes.Structure.__setattr__(self, stored_as, convert(number))

    layout.append(("_rest", ctypes.c_char * (dtype.itemsize - end)))
    members |= {"_pack_": 1, "_layout_": "ms", "_fields_": layout, "__setattr__": store}
    return type("Record", (ctypes.Structure,), members)


def _converted(name: str, read: Callable[[Any], Any]) -> property:
    return property(lambda record: read(getattr(record, name)))


def _inner_array(record: Any, field: np.dtype, offset: int) -> Any:
    return view_of(np.ndarray(field.shape, field.base, record, offset))
