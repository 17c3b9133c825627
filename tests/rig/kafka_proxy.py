"""A proxy in front of one broker, which can change the broker's answers."""

import asyncio
import contextlib
import struct

from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.produce import ProduceRequest

from stream.servers import HOST

_KNOWN = {
    (request.API_KEY, version.API_VERSION): version.RESPONSE_TYPE
    for request in (MetadataRequest, ProduceRequest)
    for version in request._CLASSES
}


class KafkaProxy:
    """It names itself in metadata, so clients stay with it. `on_metadata` and `on_produce` may change a response."""

    def __init__(self, broker):
        self._broker_port = int(broker.rpartition(":")[2])
        self._relays = set()
        self.on_metadata = self.on_produce = lambda response: None

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._relay, HOST, 0)
        self._port = self._server.sockets[0].getsockname()[1]
        self.address = f"{HOST}:{self._port}"
        return self

    async def __aexit__(self, *_):
        self._server.close()
        for relay in self._relays:
            relay.cancel()
        await asyncio.gather(*self._relays)

    async def _relay(self, from_client, to_client):
        self._relays.add(asyncio.current_task())
        with contextlib.closing(to_client), contextlib.suppress(EOFError, OSError, asyncio.CancelledError):
            from_broker, to_broker = await asyncio.open_connection(HOST, self._broker_port)
            with contextlib.closing(to_broker):
                while True:
                    _write(to_broker, request := await _read(from_client))
                    _write(to_client, self._changed(request, await _read(from_broker)))

    def _changed(self, request, answer):
        if not (kind := _KNOWN.get(struct.unpack_from(">hh", request))):
            return answer
        correlation, response = answer[:4], kind.decode(answer[4:])
        if kind.API_KEY == MetadataRequest.API_KEY:
            response.brokers = [(node, HOST, self._port, rack) for node, _, _, rack in response.brokers]
            self.on_metadata(response)
        else:
            self.on_produce(response)
        return correlation + response.encode()


async def _read(stream):
    return await stream.readexactly(int.from_bytes(await stream.readexactly(4)))


def _write(stream, frame):
    stream.write(len(frame).to_bytes(4) + frame)
