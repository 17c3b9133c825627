"""A network link that a test can cut or move: a TCP proxy on the loopback, run by threads of this process."""

import contextlib
import socket
import threading

from stream.servers import HOST

_CHUNK_BYTES = 2**18


class Link(contextlib.AbstractContextManager):
    """Leads from `address` to the port `target`. A new target affects only the connections made afterwards."""

    def __init__(self, target):
        self.target = target
        self._listener = socket.create_server((HOST, 0))
        self.address = f"{HOST}:{self._listener.getsockname()[1]}"
        self._whole = threading.Event()
        self._whole.set()
        self._open, self._forgotten = set(), set()  # the clients' sockets
        _run(self._accept)

    def __exit__(self, *_):
        for end in (self._listener, *self._open):
            _shut(end)
        self._listener.close()
        self.mend()

    def cut(self):
        """Nothing gets through in either direction, not even that an end has closed, and nobody is told."""
        self._whole.clear()

    def mend(self):
        """What was sent meanwhile arrives late, as it does when TCP sends lost packets again."""
        self._whole.set()

    def forget(self):
        """The connections that are open now stay silent for ever, as after a firewall has lost its table."""
        self._forgotten = set(self._open)

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                self._open.add(client)
                _run(self._serve, client)

    def _serve(self, client):
        self._whole.wait()
        with client, contextlib.suppress(OSError), socket.create_connection((HOST, self.target)) as server:
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            answers = _run(self._carry, server, client, client)
            self._carry(client, server, client)
            _shut(server)
            answers.join()
        self._open.discard(client)

    def _carry(self, source, sink, client):
        with contextlib.suppress(OSError):
            while data := source.recv(_CHUNK_BYTES):
                if self._passes(client):
                    sink.sendall(data)
        if self._passes(client):
            _shut(sink)

    def _passes(self, client):
        self._whole.wait()
        return client not in self._forgotten


def _run(function, *arguments):
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread


def _shut(end):
    """Unlike closing, this wakes a thread that waits on the socket."""
    with contextlib.suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
