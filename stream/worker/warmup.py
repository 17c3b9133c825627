"""Compiling a worker's kernels ahead of its first batch."""

import logging
import threading

from state.patch import patch_of
from stream.kafka.partitioner import partitions_for
from stream.stages.merging import merged
from truestar.engine.items import ItemStep
from truestar.engine.users import UserStep
from truestar.events.decode import Decoder
from truestar.events.routing import route
from truestar.events.wire import pack, unpack
from truestar.results.outputs import take_outputs
from truestar.settings import Settings
from truestar.tables.seen import NO_ITEMS, merged_with

log = logging.getLogger(__name__)

_CACHED_SECONDS = 4.0
_RATING = b'{"user": "a", "item": "b", "rating": 3, "text": "c"}'
_VOTE = b'{"voter": "c", "author": "a", "item": "b", "helpfulness": 5}'


def compile_kernels(settings: Settings | None = None) -> None:
    """Run a rating and a vote through every stage. Numba keeps what it compiles on disk, so this is slow only once."""
    notice = threading.Timer(_CACHED_SECONDS, log.info, ["Compiling the engine, which takes a minute or two."])
    notice.daemon = True
    notice.start()
    decoder, users, items = Decoder(Settings()), UserStep(), ItemStep(settings or Settings())
    batch = merged([decoder.decode("ratings", [_RATING], [0])[0], decoder.decode("votes", [_VOTE], [0])[0]])
    for part in route(batch, 2, "users").values():
        items.apply(unpack(pack(users.apply(unpack(pack(part))))))
    take_outputs(items)
    merged_with(NO_ITEMS, users.tables["seen"].rows)
    patch_of(items.stored)
    partitions_for([b"b"], 2)
    notice.cancel()
