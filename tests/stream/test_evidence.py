"""Evidence through real workers: what it reveals, and that no raw link or text gets past intake."""

import asyncio
import json
import re

import polars as pl
import pytest

from state.connection import connect
from stream.clients.publish import publish_log
from stream.clients.status import wait_until_caught_up
from tests.browser import chromium
from tests.rig import topics
from tests.state.test_erasure import every_byte
from tests.stream.web.client import start_workers
from truestar.marketplace import generate

pytestmark = pytest.mark.usefixtures("kernels")

SHOWN, UNSHOWN = "<b>Boils fast</b>", " and then the handle of the zebrawood kind melted all over my kitchen floor."


def test_a_farm_is_revealed_and_explained_and_nothing_raw_is_kept(pipeline, tmp_path):
    shop = generate(4_000, votes=0, attacked=False, farmed=True)
    target = shop.campaigns[0].item
    pipeline.overrides |= {"partitions": 2, "worker.refine_idle": 0.2, "evidence.excerpt_chars": len(SHOWN)}
    pipeline.overrides |= {"web.review_url": "https://shop.example/{item}#{user}"}
    (client,) = start_workers(pipeline, 1)
    rating = {"user": "a/b", "item": target, "verified": False, "text": SHOWN + UNSHOWN, "links": {"ip": "192.0.2.7"}}
    assert client.post("ratings", rating | {"rating": 2}).status == 202
    pipeline.send("ratings", [json.dumps(rating | {"rating": 9}).encode(), json.dumps(rating).encode()[:-3]])
    asyncio.run(publish_log(shop.log, pipeline.settings))
    asyncio.run(wait_until_caught_up(pipeline.settings))

    (case,) = client.get("/api/explanations/item", id=target)["cases"]
    assert "31 accounts, 3 devices" in case["reason"] and case["evidence"]["links"] == 3
    assert "3 devices" in client.get("/api/rings")["rings"][0]["reason"]
    with chromium() as browser:
        browser.driver.get(f"http://{client.address}/#/user?id=a%2Fb")
        browser.see(SHOWN, "td q")
        browser.see("Unverified")
        assert browser.all("td.review a")[0].get_attribute("href") == f"https://shop.example/{target}#a%2Fb"

    exported = pipeline.export(tmp_path)
    assert pl.read_csv(exported / "ratings.csv", infer_schema=False).filter(user="a/b")["excerpt"].item() == SHOWN
    assert len(pipeline.records("dead-letters")) == 2
    names = ("by-user", "by-item", "dead-letters", "flagged-items", "decisions")
    with connect(pipeline.redis_url) as redis:
        kept = [
            every_byte(redis),
            pipeline.worker_output().encode(),
            *(path.read_bytes() for path in exported.iterdir()),
        ]
    kept += [record.value or b"" for name in names for record in records_on(pipeline, name)]
    assert re.findall(rb".{0,40}(?:192\.0\.2|device-\d|zebrawood)", b"".join(kept)) == []


def records_on(pipeline, topic):
    records = topics.read(pipeline.broker, pipeline.settings.topics.name(topic))
    assert records
    return records
