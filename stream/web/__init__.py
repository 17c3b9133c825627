"""The HTTP API and the console, which a worker serves."""

from stream.web.server import serve

__all__ = ["serve"]
