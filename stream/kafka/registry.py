"""Looking up schemas in a registry that has Confluent's API."""

import base64
import importlib.util
import re
import ssl
from collections.abc import Iterable
from urllib.parse import quote

import aiohttp
import msgspec

from stream.runtime.retry import Unavailable
from truestar.errors import TruestarError
from truestar.events.registered import Schema, schema_from, unreadable
from truestar.settings import Settings

_URL = re.compile(r"https?://[^/@\s]+(/\S*)?")
_TLS_OPTION = re.compile(r" ssl:<.*?>")  # in aiohttp's errors
_NOT_REGISTERED = (40401, 40402, 40403)
"""The registry's codes for a missing subject, version and schema. Any other 404 comes from a wrong address."""


class _Reference(msgspec.Struct, frozen=True):
    subject: str
    version: int


class _Answer(msgspec.Struct, rename="camel"):
    schema: str
    schema_type: str | None = None
    references: list[_Reference] | None = None


class _Denial(msgspec.Struct):
    error_code: int


class Registry:
    def __init__(self, settings: Settings) -> None:
        registry = settings.registry
        if not importlib.util.find_spec("fastavro"):
            raise TruestarError("registry.url needs the registry extra: install truestar[registry]")
        if not _URL.fullmatch(url := registry.url or ""):
            raise TruestarError("registry.url must be an https:// or http:// URL with no login in it")
        try:
            self._trust = ssl.create_default_context(cafile=registry.ca_file)
        except OSError as error:
            raise TruestarError(f"cannot load registry.ca_file ({registry.ca_file}): {error.strerror}") from None
        login = base64.b64encode(f"{registry.username}:{registry.password or ''}".encode()).decode()
        self._headers = {"Authorization": f"Basic {login}"} if registry.username else {}
        self._url, self._timeout = url.rstrip("/"), aiohttp.ClientTimeout(settings.kafka.request_timeout)
        self.schemas: dict[int, Schema] = {}
        self._missing: set[int] = set()

    async def learn(self, ids: Iterable[int]) -> None:
        """Have these in `schemas`, or raise Unavailable. One that is not registered is asked for again next time."""
        while self._missing:
            del self.schemas[self._missing.pop()]
        if not (wanted := set(ids) - self.schemas.keys()):
            return
        async with aiohttp.ClientSession(headers=self._headers, timeout=self._timeout) as session:
            for id in wanted:
                try:
                    answer = await self._get(session, f"/schemas/ids/{id}")
                    texts = await self._with_references(session, answer, set())
                    self.schemas[id] = schema_from(id, answer.schema_type or "AVRO", texts)
                except LookupError as error:
                    self.schemas[id] = unreadable(f"the schema registry has no {error}")
                    self._missing.add(id)

    async def _with_references(
        self, session: aiohttp.ClientSession, answer: _Answer, seen: set[_Reference]
    ) -> list[str]:
        texts = []
        for reference in answer.references or ():
            if reference not in seen:
                seen.add(reference)
                path = f"/subjects/{quote(reference.subject, safe='')}/versions/{reference.version}"
                texts += await self._with_references(session, await self._get(session, path), seen)
        return [*texts, answer.schema]

    async def _get(self, session: aiohttp.ClientSession, path: str) -> _Answer:
        try:
            async with session.get(self._url + path, ssl=self._trust) as response:
                status, body = response.status, await response.read()
        except (aiohttp.ClientError, TimeoutError) as error:
            cause = _TLS_OPTION.sub("", str(error)) or "timed out"
            raise Unavailable(f"The schema registry does not answer: {cause}") from None
        try:
            if status == 200:
                return msgspec.json.decode(body, type=_Answer)
            if status == 404 and msgspec.json.decode(body, type=_Denial).error_code in _NOT_REGISTERED:
                raise LookupError(path)
        except (msgspec.DecodeError, UnicodeError):
            pass
        fix = "registry.username and registry.password" if status in (401, 403) else "the registry, and registry.url"
        raise Unavailable(f"The schema registry answers HTTP {status} and no schema for {path}: check {fix}")
