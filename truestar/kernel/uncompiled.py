"""What happens when a kernel is called whose code is neither in memory nor on disk."""

import contextlib
import functools
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numba

from truestar.kernel.compiled import stand_ins

_log = logging.getLogger(__name__)

_SILENT_SECONDS = 3.0


@contextlib.contextmanager
def interpreting(seconds: float) -> Iterator[None]:
    """Interpret such kernels for so many seconds of CPU time, and then compile them, saying so if it takes long.

    It holds for every thread. Afterwards, those that were interpreted are compiled in the background.
    """
    stand_in = _Interpreting(time.process_time() + seconds * (os.name == "posix"))
    stand_ins.append(stand_in)
    try:
        yield
    finally:
        stand_ins.remove(stand_in)
    if stand_in.wanted:
        from truestar.kernel.background import compile_later

        if compile_later(stand_in.wanted):
            _log.warning("Compiling the engine in the background, for a minute or two. Later runs will be quicker.")


class _Interpreting:
    def __init__(self, deadline: float) -> None:
        self.wanted: dict[tuple[Any, Any], None] = {}  # kernels and signatures, in order of first use
        self._deadline, self._has_spoken = deadline, False

    def __call__(self, kernel: Any, arguments: tuple[Any, ...]) -> Callable[..., Any] | None:
        signature = tuple(map(numba.typeof, arguments))
        if (kernel, signature) not in self.wanted and kernel._cache.has(signature, kernel.targetctx.codegen()):
            return None
        return functools.partial(self._run, kernel, signature)

    def _run(self, kernel: Any, signature: Any, *arguments: Any) -> Any:
        if time.process_time() < self._deadline:
            from truestar.kernel.interpreter.call import NotInterpreted, interpret

            self.wanted[kernel, signature] = None
            try:
                return interpret(kernel, arguments, self._deadline)
            except NotInterpreted:
                _log.debug("%s was not interpreted.", kernel.__name__, exc_info=True)
        self.wanted.pop((kernel, signature), None)
        notice = threading.Timer(_SILENT_SECONDS, self._say_why)
        notice.start()
        try:
            code = kernel.compile(signature)
        finally:
            notice.cancel()
        return code(*arguments)

    def _say_why(self) -> None:
        if not self._has_spoken:
            self._has_spoken = True
            _log.warning("Compiling the engine, which takes a minute or two the first time.")
