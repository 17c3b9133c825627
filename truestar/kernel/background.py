"""Compiling kernels in a process of its own, which outlives its parent and takes only idle time."""

import fcntl
import gc
import importlib
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from truestar.kernel.code_cache import CodeCache

_LOWEST_PRIORITY = 19
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def compile_later(wanted: Iterable[tuple[Any, Any]]) -> bool:
    """Start on kernels and their signatures, unless a process is at it already or the code could not be saved."""
    if (folder := _writable_folder()) is None:
        return False
    lock = os.open(folder, os.O_RDONLY)  # The folder is its own lock, which ends with the process and leaves no file.
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with tempfile.TemporaryFile() as orders:
            pickle.dump([(kernel.__module__, kernel.__name__, signature) for kernel, signature in wanted], orders)
            orders.seek(0)
            _start(folder, orders, lock)
    except OSError:
        return False
    finally:
        os.close(lock)
    return True


def _writable_folder() -> Path | None:
    for folder in CodeCache(compile_later).folders:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _start(folder: Path, orders: Any, lock: int) -> None:
    # A new session would get its own fair share of the processor on Linux, whatever its priority.
    child = subprocess.Popen(
        [sys.executable, "-B", "-P", "-m", __name__, folder],
        stdin=orders,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        pass_fds=[lock],
        process_group=0,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )
    os.setpriority(os.PRIO_PGRP, child.pid, _LOWEST_PRIORITY)
    threading.Thread(target=child.wait, daemon=True).start()


def _leave_when_gone(folder: Path) -> None:
    """Saving would bring back an installation or a cache that was deleted."""
    while folder.is_dir():
        time.sleep(0.5)
    os._exit(0)


def _main() -> None:
    threading.Thread(target=_leave_when_gone, args=[Path(sys.argv[1])], daemon=True).start()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for module, name, signature in pickle.load(sys.stdin.buffer):
        getattr(importlib.import_module(module), name).compile(signature)


if __name__ == "__main__":
    _main()
