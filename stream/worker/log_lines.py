"""A worker's log: plain or JSON lines on standard error, with no secret in them."""

import logging
import re
import sys
from datetime import UTC, datetime
from operator import attrgetter
from urllib.parse import unquote, unquote_plus

import msgspec

from truestar.settings import Settings
from truestar.settings.sources import declared

_LIBRARIES = ("aiokafka", "faust", "mode", "stream.app.transport", "stream.app.tables")
"""They report each failed attempt and each rebalance. The worker says what matters, once."""

_PASSWORD_IN_URL = re.compile(r"(?<=://)[^:/]*:([^/?#]*)@|[?&]\w*password=([^&#]*)")
"""Before the host, or as an option such as `sentinel_password`."""


class _Formatter(logging.Formatter):
    def __init__(self, secrets: set[str], as_json: bool) -> None:
        super().__init__()
        self._secrets, self._as_json = sorted(secrets, key=len, reverse=True), as_json

    def format(self, record: logging.LogRecord) -> str:
        message = super().format(record)
        for secret in self._secrets:
            message = message.replace(secret, "***")
        at = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        if not self._as_json:
            return f"{at} {record.levelname:<7} {message}"
        line = {"time": at, "level": record.levelname.lower(), "logger": record.name, "message": message}
        return msgspec.json.encode(line).decode()


def start_logging(settings: Settings, *, as_json: bool, verbose: bool) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(_secrets_in(settings), as_json))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("stream").setLevel(logging.DEBUG if verbose else logging.INFO)
    for library in _LIBRARIES:
        logging.getLogger(library).setLevel(logging.INFO if verbose else logging.CRITICAL)


def _secrets_in(settings: Settings) -> set[str]:
    values = {attrgetter(name)(settings) for name, field in declared().items() if field.metadata["secret"]}
    for password in map("".join, _PASSWORD_IN_URL.findall(settings.redis or "")):
        values |= {password, unquote(password), unquote_plus(password)}
    return {value for value in values if value and isinstance(value, str)}
