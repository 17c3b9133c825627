"""Tokens for SASL OAUTHBEARER: from a file, or from a token endpoint by OAuth's client-credentials grant."""

import asyncio
import base64
import contextlib
import functools
import http.client
import math
import re
import ssl
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote_plus, urlencode

import msgspec
from aiokafka import errors
from aiokafka.abc import AbstractTokenProvider

from truestar.errors import TruestarError
from truestar.settings.servers import Kafka

_REFRESH_AFTER = 0.5  # of a token's lifetime, so that a login that is renewed gets a newer one
_ANSWER_SECONDS = 5.0  # under the group's default session timeout
_RETRY_SECONDS = 2.0  # between requests to an endpoint that fails, or whose tokens are refused
_TOKEN = re.compile(r"[!-~]+")
_URL = re.compile(r"https?://[^/@\s]+(/\S*)?")
_EXTENSION = re.compile(r"[A-Za-z]+=[ -~]+")


class NoToken(errors.KafkaError):
    """A running worker tries again, since a file or an endpoint may come back."""

    def __str__(self) -> str:
        return self.args[0]


class _Grant(msgspec.Struct):
    access_token: str
    expires_in: float = 60.0  # seconds; an endpoint need not say


class _Denial(msgspec.Struct):
    error: str


class _Tokens(AbstractTokenProvider):
    def __init__(self, kafka: Kafka) -> None:
        self._kafka = kafka

    def extensions(self) -> dict[str, str]:
        return dict(extension.split("=", 1) for extension in self._kafka.oauth_extensions)

    def note_refusal(self) -> None:
        """A broker has refused the last token."""


class _FileTokens(_Tokens):
    async def token(self) -> str:
        path = Path(self._kafka.oauth_token_file or "")
        try:
            token = path.read_text("ascii", errors="replace").strip()
        except OSError as error:
            raise NoToken(f"cannot read the OAuth token in {path}: {error.strerror}") from None
        if not _TOKEN.fullmatch(token):
            raise NoToken(f"{path} must hold an OAuth token and nothing else")
        return token


class _EndpointTokens(_Tokens):
    def __init__(self, kafka: Kafka) -> None:
        super().__init__(kafka)
        self._thread = ThreadPoolExecutor(1, "oauth")  # Clients on any event loop take turns here.
        self._token = self._failure = ""
        self._asked_at = self._refresh_at = self._expires_at = -math.inf

    async def token(self) -> str:
        return await asyncio.get_running_loop().run_in_executor(self._thread, self._current)

    def note_refusal(self) -> None:
        self._refresh_at = min(self._refresh_at, self._asked_at + _RETRY_SECONDS)

    def _current(self) -> str:
        """While the endpoint fails, the last token serves until it expires."""
        if (now := time.time()) >= self._refresh_at:
            self._asked_at = now
            try:
                grant = self._request()
            except (OSError, ValueError, http.client.HTTPException, msgspec.DecodeError) as error:
                self._failure, self._refresh_at = _cause_of(error), time.time() + _RETRY_SECONDS
            else:
                self._token, self._expires_at = grant.access_token, now + grant.expires_in
                self._refresh_at = now + _REFRESH_AFTER * grant.expires_in
                return self._token
        if time.time() >= self._expires_at:
            raise NoToken(f"no OAuth token from kafka.oauth_token_url: {self._failure}")
        return self._token

    def _request(self) -> _Grant:
        kafka = self._kafka
        form = {"grant_type": "client_credentials"} | ({"scope": kafka.oauth_scope} if kafka.oauth_scope else {})
        request = urllib.request.Request(kafka.oauth_token_url or "", urlencode(form).encode())
        login = f"{quote_plus(kafka.oauth_client_id or '')}:{quote_plus(kafka.oauth_client_secret or '')}"
        request.add_unredirected_header("Authorization", f"Basic {base64.b64encode(login.encode()).decode()}")
        request.add_header("Accept", "application/json")
        trust = ssl.create_default_context()
        if kafka.ca_file:
            trust.load_verify_locations(kafka.ca_file)
        with urllib.request.urlopen(request, timeout=_ANSWER_SECONDS, context=trust) as response:
            return msgspec.json.decode(response.read(), type=_Grant, strict=False)


def _cause_of(error: Exception) -> str:
    if isinstance(error, HTTPError):
        with error, contextlib.suppress(OSError, http.client.HTTPException, msgspec.DecodeError):
            return f"HTTP {error.code}, {msgspec.json.decode(error.read(), type=_Denial).error}"
        return f"HTTP {error.code}"
    if isinstance(error, msgspec.DecodeError):
        return f"its answer is no access token ({error})"
    return str(getattr(error, "reason", error))


@functools.cache
def tokens_for(kafka: Kafka) -> AbstractTokenProvider:
    """One source for all of a process's clients, so that they share a token."""
    if not all(map(_EXTENSION.fullmatch, kafka.oauth_extensions)):
        raise TruestarError("each of kafka.oauth_extensions must be NAME=VALUE, with only letters in the name")
    if kafka.oauth_token_file and not kafka.oauth_token_url:
        return _FileTokens(kafka)
    if kafka.oauth_token_file or not (kafka.oauth_token_url and kafka.oauth_client_id and kafka.oauth_client_secret):
        raise TruestarError(
            "OAUTHBEARER needs either kafka.oauth_token_file, "
            "or kafka.oauth_token_url with kafka.oauth_client_id and kafka.oauth_client_secret"
        )
    if not _URL.fullmatch(kafka.oauth_token_url):
        raise TruestarError("kafka.oauth_token_url must be an https:// or http:// URL with no login in it")
    return _EndpointTokens(kafka)
