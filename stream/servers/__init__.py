"""Servers that run as children of this process, on loopback, for the demo and the tests."""

from stream.servers.child import HOST, Child, free_port
from stream.servers.embedded import embedded_broker, embedded_redis

__all__ = ["HOST", "Child", "embedded_broker", "embedded_redis", "free_port"]
