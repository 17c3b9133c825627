"""The interpreter and the allocator, set up for a long run."""

import asyncio
import ctypes
import gc
import platform
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_OWN_MAPPING_BYTES = 2 * 2**20  # above a batch's buffers, below an index worth the name
_KEPT_FREE_BYTES = 32 * 2**20
_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # more than one batch keeps alive
_TRIM_EVERY = 5  # seconds
_SWITCH_SECONDS = 0.0005  # A call to Redis, on its thread, waits this long for a busy event loop several times over.
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def tune_allocator() -> None:
    """Call it before importing libraries that start threads: each would get a heap that is never trimmed."""
    if _GLIBC:
        # Left alone, it moves arrays of up to 32 MB onto the heap, where outgrown copies stay resident.
        _GLIBC.mallopt(_M_MMAP_THRESHOLD, _OWN_MAPPING_BYTES)
        _GLIBC.mallopt(_M_TRIM_THRESHOLD, _KEPT_FREE_BYTES)
        _GLIBC.mallopt(_M_ARENA_MAX, 1)


async def keep_tuned() -> None:
    """Runs for ever."""
    sys.setswitchinterval(_SWITCH_SECONDS)
    # Collecting would mostly walk the libraries' objects and the batch in hand, and stall that batch.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    while True:
        await asyncio.sleep(_TRIM_EVERY)
        if _GLIBC:
            _GLIBC.malloc_trim(0)
