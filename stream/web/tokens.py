"""The tokens that a worker accepts, and who bears each."""

import hmac
import re
import typing
from typing import Literal

import msgspec

from truestar.errors import TruestarError
from truestar.settings.web import Web

Role = Literal["reader", "producer", "moderator"]

_TOKEN = re.compile(r"[!-~]+")


class Caller(msgspec.Struct, frozen=True):
    """The bearer of a named token. Both fields are null for anyone else."""

    name: str | None = None
    role: Role | None = None


def callers_by_token(settings: Web) -> dict[str, Caller]:
    """An error gives a token's place in the list, since any part of a malformed one may be the secret."""
    if settings.token and not _TOKEN.fullmatch(settings.token):
        raise TruestarError("web.token must be printable ASCII without spaces, since it travels in a header")
    callers, roles = {settings.token: Caller()} if settings.token else {}, typing.get_args(Role)
    for number, entry in enumerate(settings.tokens, 1):
        name, role, token = (*entry.split(":", 2), "", "")[:3]
        if not name or role not in roles or not _TOKEN.fullmatch(token):
            raise TruestarError(
                f"entry {number} of web.tokens is not NAME:ROLE:TOKEN, where ROLE is one of {', '.join(roles)} and"
                " TOKEN is printable ASCII without spaces"
            )
        if token in callers:
            raise TruestarError(f"entry {number} of web.tokens repeats another token: each needs its own")
        callers[token] = msgspec.convert({"name": name, "role": role}, Caller)
    return callers


def bearer_of(authorization: str, callers: dict[str, Caller]) -> Caller | None:
    """Given a request's Authorization header."""
    scheme, _, given = authorization.partition(" ")
    if scheme.lower() != "bearer" or not given.isascii():
        return None
    matches = [caller for token, caller in callers.items() if hmac.compare_digest(given.strip(), token)]
    return matches[0] if matches else None
