"""Taking turns at an upgrade or a rebuild, so that workers do not undo each other's. Fences are what make it safe."""

import contextlib
import secrets
import threading
from collections.abc import Iterator

from redis import Redis, RedisError

from state.layout import TURN, script

_RENEW = script("turn")
_LASTS_MS, _RENEWED_EVERY = 4000, 0.5


@contextlib.contextmanager
def turn(redis: Redis) -> Iterator[bool]:
    """Gives False if it is another worker's. A worker that dies loses its turn within seconds."""
    token, ended = secrets.token_hex(8), threading.Event()

    def renew(milliseconds: int) -> None:
        with contextlib.suppress(RedisError):
            redis.eval(_RENEW, 1, TURN, token, milliseconds)

    def keep() -> None:
        while not ended.wait(_RENEWED_EVERY):
            renew(_LASTS_MS)
        renew(1)

    if not redis.set(TURN, token, nx=True, px=_LASTS_MS):
        yield False
        return
    keeper = threading.Thread(target=keep, daemon=True)
    keeper.start()
    try:
        yield True
    finally:
        ended.set()
        keeper.join()
