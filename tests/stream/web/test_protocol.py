"""The longest requests, and those that are too long or are not HTTP."""

import asyncio
import json
import logging
from urllib.parse import quote, urlencode

import pytest

from tests.stream.web.client import Client, serving

QUICK_SECONDS = 3
POST = b"POST /api/ratings HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
CHUNKED = b"Transfer-Encoding: chunked\r\n\r\n"


def get(target, headers=b""):
    return b"GET %s HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n%s\r\n" % (target, headers)


def test_a_whole_page_of_the_longest_ids_is_read(live):
    settings = live.pipeline.settings
    # Every byte of these is percent-encoded.
    names = [chr(0x100 + number) * (settings.limits.id_bytes // 2) for number in range(settings.web.page_size)]
    known = names[::100]
    assert live.client.post("ratings", [{"user": "long", "item": name, "rating": 3} for name in known]).status == 202
    live.settle()
    assert [item["item"] for item in live.client.get("/api/items", id=names, limit=500)["items"]] == known
    assert live.client.get(f"/api/items/{quote(known[0])}")["item"] == known[0]
    one_more = live.client.ask(f"/api/items?{urlencode({'id': [*names, 'x']}, doseq=True)}")
    assert one_more.status == 400 and "web.page_size" in one_more.json["error"]


async def test_the_room_for_ids_follows_the_settings(live):
    client = Client()
    async with serving(live, {"http": client.address, "web.page_size": 600, "limits.id_bytes": 2000}):
        names = [chr(0x100 + number) * 1000 for number in range(600)]
        assert (await asyncio.to_thread(client.get, "/api/items", id=names))["items"] == []


REFUSED = {
    "long address": ([get(b"/api/items?id=" + b"x" * 20_000_000)], 414, "limits.id_bytes"),
    "long path": ([get(b"/a" * 100_000)], 414, "a path has at most"),
    "long search": ([get(b"/api/items?q=" + b"x" * 1_000_000)], 400, "length <= 32768"),
    "many ids": ([get(b"/api/items?" + b"id=x&" * 300_000)], 400, "web.page_size"),
    "long header": ([get(b"/", b"Cookie: %s\r\n" % (b"x" * 9000))], 431, "a header has at most"),
    "many headers": ([get(b"/", b"A: b\r\n" * 200)], 400, "Too many headers"),
    "bad header": ([get(b"/", b"No colon\r\n")], 400, "header"),
    "bad version": ([b"GET / HTTP/one\r\n\r\n"], 400, "version"),
    "raw bytes": ([get(b"/api/items/\xff")], 400, "not valid HTTP"),
    "TLS": ([b"\x16\x03\x01\x02\x00\x01\x00"], 400, "HTTPS"),
    "bad length": ([POST + b"Content-Length: some\r\n\r\n"], 400, "Content-Length"),
    "bad chunk": ([POST + CHUNKED + b"zz\r\n"], 400, "chunk"),
    "late bad chunk": ([POST + CHUNKED + b"1\r\n{\r\n", b"zz\r\n"], 400, "chunk"),
    "bad chunk, unread": ([POST.replace(b"json", b"xml") + CHUNKED, b"zz\r\n"], 415, "application/json"),
    "unknown expectation": ([get(b"/", b"Expect: much\r\n")], 417, "expectation"),
}


@pytest.mark.parametrize("case", REFUSED)
async def test_a_refusal_is_quick_json_with_its_cause_and_no_traceback(live, caplog, case):
    pieces, status, cause = REFUSED[case]
    client = Client()
    async with serving(live, {"http": client.address}) as session, asyncio.timeout(QUICK_SECONDS):
        reader, writer = await asyncio.open_connection("127.0.0.1", client.port)
        for piece in pieces:
            writer.write(piece)
            await writer.drain()
            await asyncio.sleep(0.05)  # so that the pieces arrive apart
        head, _, body = (await reader.read()).partition(b"\r\n\r\n")
        writer.close()
        assert (await session.get("/api/totals")).status == 200
    assert int(head.split()[1]) == status and b"Content-Type: application/json" in head
    assert cause in json.loads(body)["error"]
    assert [record for record in caplog.records if record.exc_info or record.levelno >= logging.ERROR] == []
