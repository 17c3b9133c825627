"""A worker on loopback with a token, behind nginx."""

import asyncio

import pytest
from aiohttp import ClientSession

from tests.browser import chromium
from tests.rig.nginx import Nginx
from tests.shop import TARGET
from tests.stream.web.client import Client, serving

TOKEN = "6f1c0b7e92d4a835"
NO_SIGN = "proxy_http_version 1.1;"


@pytest.mark.parametrize(
    ("directives", "overrides", "direct", "proxied"),
    [
        pytest.param("", {}, 200, 401, id="bare"),
        pytest.param(NO_SIGN + "proxy_set_header X-Forwarded-For $remote_addr;", {}, 200, 401, id="forwarded"),
        pytest.param(NO_SIGN + "proxy_set_header X-Real-IP $remote_addr;", {}, 200, 401, id="real ip"),
        pytest.param(NO_SIGN, {}, 200, 200, id="no sign"),
        pytest.param(NO_SIGN, {"web.require_token": True}, 401, 401, id="no sign, required"),
    ],
)
async def test_reads_through_a_proxy_need_the_token(live, tmp_path, directives, overrides, direct, proxied):
    address = Client().address
    with Nginx(tmp_path, address, directives) as nginx:
        async with (
            serving(live, {"http": address, "web.token": TOKEN} | overrides) as inside,
            ClientSession(f"http://{nginx.address}") as outside,
        ):
            assert (await inside.get("/api/users")).status == direct
            for path in ("/api/users", "/%61pi/users", "/api/events"):
                assert (await outside.get(path)).status == proxied
            users = await outside.get("/api/users", headers={"Authorization": f"Bearer {TOKEN}"})
            assert (await users.json())["total"] > 0
            assert [(await outside.get(path)).status for path in ("/", "/healthz", "/metrics")] == [200] * 3


async def test_the_console_asks_for_the_token_and_works_through_a_proxy(live, tmp_path):
    def use_console(address):
        with chromium() as browser:
            browser.driver.get(f"http://{address}/")
            browser.type("dialog [name=token]", "a-wrong-one\n")
            browser.see("was not accepted", "dialog")
            browser.type("dialog [name=token]", f"{TOKEN}\n")
            browser.see("Live", "#connection")
            browser.click(".queue a", TARGET)
            browser.see("ratings are held")
            assert not browser.all("dialog")
            assert browser.complaints() == []

    address = Client().address
    with Nginx(tmp_path, address) as nginx:
        async with serving(live, {"http": address, "web.token": TOKEN, "web.require_token": True}):
            await asyncio.to_thread(use_console, nginx.address)
