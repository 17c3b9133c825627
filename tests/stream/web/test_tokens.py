import pytest

from stream.clients.status import wait_until_caught_up
from stream.web.access import listening_address
from tests.stream.web.client import serving
from truestar import TruestarError
from truestar.settings import Settings, with_overrides

TOKENS = {"web.token": "master", "web.tokens": "Ana K:moderator:m:1, shop:producer:p1, board:reader:r1"}
COMMAND = {"action": "unban", "user": "nobody-at-all"}
BODIES = {"commands": COMMAND | {"by": "boss"}, "preview": COMMAND | {"by": "boss"}, "ratings": [], "catalog": []}


def bearing(token):
    return {"Authorization": f"Bearer {token}"} if token else {}


async def test_each_role_may_read_and_may_post_only_its_own(live):
    async with serving(live, TOKENS) as session:
        for token, expected in {
            None: [401] * 6,
            "m": [401] * 6,
            "r1": [200, 200, 403, 200, 403, 403],
            "p1": [200, 200, 403, 200, 202, 202],
            "m:1": [200, 200, 202, 200, 403, 403],
            "master": [200, 200, 202, 200, 202, 202],
        }.items():
            answers = [await session.get(f"/api/{path}", headers=bearing(token)) for path in ("totals", "whoami")]
            answers += [
                await session.post(f"/api/{to}", json=one, headers=bearing(token)) for to, one in BODIES.items()
            ]
            assert [answer.status for answer in answers] == expected, token
        assert (await session.get("/api/events")).status == 401
        assert [(await session.get(path)).status for path in ("/", "/metrics")] == [200, 200]

        ana = bearing("m:1")
        assert await (await session.get("/api/whoami", headers=ana)).json() == {"name": "Ana K", "role": "moderator"}
        assert (await session.post("/api/commands", json=[COMMAND], headers=ana)).status == 202
        assert (await session.post("/api/commands", json=[COMMAND, 7], headers=ana)).status == 422
    await wait_until_caught_up(live.pipeline.settings)
    entries = live.client.get("/api/audit", user=COMMAND["user"])["entries"]
    assert [entry["by"] for entry in entries] == ["Ana K", "boss", "Ana K"]


@pytest.mark.parametrize(
    "tokens",
    [
        "s3cret",
        "ana:s3cret",
        "ana:admin:s3cret",
        ":reader:s3cret",
        "ana:reader:s3cret too",
        "a:reader:s3cret,b:reader:s3cret",
    ],
)
def test_a_malformed_token_is_refused_without_being_shown(tokens):
    with pytest.raises(TruestarError, match=r"entry \d of web.tokens") as refusal:
        listening_address(with_overrides(Settings(http="80"), {"web.tokens": tokens}))
    assert "s3cret" not in str(refusal.value)


def test_named_tokens_are_enough_for_another_address():
    assert listening_address(with_overrides(Settings(http="0.0.0.0:80"), {"web.tokens": "a:reader:b"})).port == 80
