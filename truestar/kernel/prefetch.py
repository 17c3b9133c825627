"""Asking the processor for a row before it is needed. On large tables, waiting for memory is most of the work."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, overload

AHEAD = 12
"""Events between a request and its use: enough to cover one trip to memory."""

_AS_A_PART: Any = {"_nrt": False, "forceinline": True}


def prefetch(rows: np.ndarray, row: int | np.int64, byte: int = 0) -> None:
    """A hint about one byte of a row, harmless for any number. It does nothing outside compiled code."""


@intrinsic
def _prefetch_address(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, pointer = ir.IntType(32), builder.inttoptr(arguments[0], cgutils.voidptr_t)
        shape = ir.FunctionType(ir.VoidType(), [pointer.type, word, word, word])
        for_writing, keep_close, is_data = word(1), word(3), word(1)
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [pointer, for_writing, keep_close, is_data])
        return context.get_dummy_value()

    return types.none(types.int64), emit


@overload(prefetch, strict=False, jit_options=_AS_A_PART)
def _compiled_prefetch(rows: Any, row: Any, byte: Any = 0) -> Any:
    def hint(rows: Any, row: Any, byte: Any = 0) -> None:
        _prefetch_address(np.int64(rows.ctypes.data) + row * rows.itemsize + byte)  # type: ignore[call-arg]

    return hint
