"""Where alerts go, and in what form. Only settings name a destination, and a URL is never shown: it may be a secret."""

import base64
import hashlib
import hmac
import html
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import msgspec
from yarl import URL

from stream.alerts.messages import Alert, FlagAlert, RingAlert
from truestar.errors import TruestarError
from truestar.results.wording import counted, printable
from truestar.settings.alerts import Alerts

Request = tuple[bytes, dict[str, str]]
"""A body and its headers."""

_KEY_BYTES = range(24, 65)  # as Standard Webhooks has it
_ID_SHOWN = 200  # characters; escaped, they still fit the 3,000 of a Slack block
_SLACK_TEXT = 3_000


class Destination(NamedTuple):
    name: str  # for the log
    url: str
    request: Callable[[str, Alert], Request]  # given the alert's id

    @property
    def key(self) -> str:
        return hashlib.sha256(self.url.encode()).hexdigest()[:32]


def destinations(settings: Alerts) -> list[Destination]:
    """Raises if a setting cannot work."""
    if settings.webhooks and not settings.secrets:
        raise TruestarError('alerts.webhooks need a key in alerts.secrets, such as "whsec_$(openssl rand -base64 32)"')
    if settings.console_url:
        _host_of(settings.console_url, "alerts.console_url")
    forms: dict[str, Callable[[str, Alert], Request]]
    forms = {"webhooks": partial(_signed, list(map(_key_of, settings.secrets))), "slack": _for_slack}
    found = {}
    for setting, form in forms.items():
        for number, url in enumerate(getattr(settings, setting), 1):
            name = f"entry {number} of alerts.{setting}"
            if url in found:
                raise TruestarError(f"{name} repeats another destination")
            found[url] = Destination(f"{name} ({_host_of(url, name)})", url, form)
    return list(found.values())


def _host_of(text: str, what: str) -> str:
    try:
        if (url := URL(text)).scheme in ("http", "https") and url.host:
            return url.host
    except ValueError:
        pass
    raise TruestarError(f"{what} is not an http:// or https:// URL")


def _key_of(secret: str) -> bytes:
    try:
        if len(key := base64.b64decode(secret.removeprefix("whsec_"), validate=True)) in _KEY_BYTES:
            return key
    except ValueError:
        pass
    raise TruestarError("each of alerts.secrets must be whsec_ and 24 to 64 random bytes in base64")


def _signed(keys: list[bytes], message: str, alert: Alert) -> Request:
    """Each try has its own time, since a receiver refuses an old one."""
    body, now = msgspec.json.encode(alert), str(int(time.time()))
    digests = (hmac.digest(key, f"{message}.{now}.".encode() + body, "sha256") for key in keys)
    signatures = " ".join(f"v1,{base64.b64encode(digest).decode()}" for digest in digests)
    return body, {"webhook-id": message, "webhook-timestamp": now, "webhook-signature": signatures}


def _for_slack(message: str, alert: Alert) -> Request:
    """An id goes only into a block of plain text, where it cannot format, link or call on anyone."""
    if isinstance(alert, RingAlert):
        headline = subject = f"Ring {alert.data.ring} found: {counted(alert.data.size, 'account')}"
    else:
        state = f"Flag {alert.data.state}" if isinstance(alert, FlagAlert) else "On watch"
        headline, name = f"{state} for a {alert.data.direction}", printable(alert.data.item)
        subject = f"{headline}: {name[:_ID_SHOWN]}{'…' * (len(name) > _ID_SHOWN)}"
    texts = [{"type": "plain_text", "text": _escaped(f"{subject}\n{alert.data.reason}"), "emoji": False}]
    if alert.url and len(link := f"<{_escaped(alert.url)}|Open in the console>") <= _SLACK_TEXT:
        texts.append({"type": "mrkdwn", "text": link, "verbatim": True})
    blocks = [{"type": "section", "text": text} for text in texts]
    return msgspec.json.encode({"text": headline, "blocks": blocks, "unfurl_links": False}), {}


def _escaped(text: str) -> str:
    return html.escape(text, quote=False)
