"""A moderator's day in the console, on a real pipeline."""

import asyncio

import jsonschema
import pytest

from stream.clients.publish import publish_log
from stream.clients.status import wait_until_caught_up
from stream.web.openapi import openapi_document
from tests.browser import PHONE, chromium
from tests.rig.receiver import SECRET, Receiver
from tests.ring import CREW, honest_log, ring_ratings, ring_votes, targets
from tests.stream.web.client import Client, start_workers

READER = {"Authorization": "Bearer r1"}


def fits(value, schema):
    document = openapi_document()
    jsonschema.validate(value, {"$ref": f"#/components/schemas/{schema}", "components": document["components"]})
    return value


def test_a_ring_is_worked_from_its_alert_to_a_ban_and_its_undoing(pipeline):
    def scores():
        return {item["item"]: item["reputation"] for item in read("items?limit=500")["items"]}

    def read(path):
        return client.ask(f"/api/{path}", headers=READER).json

    def moved():
        return [item for item, score in scores().items() if abs(score - before[item]) > 0.03]

    def decide(verb):
        browser.type("dialog [name=note]", "paid reviews")
        browser.click("dialog button", verb)
        browser.until(lambda: not browser.all("dialog"))

    with Receiver() as receiver, chromium() as browser:
        receiver.answers["/hook"] = iter([503])
        client = Client()
        pipeline.overrides |= {
            "partitions": 2,
            "worker.refine_idle": 0.5,
            "web.tokens": "ana:moderator:m1,board:reader:r1",
            "alerts.webhooks": receiver.url("/hook"),
            "alerts.secrets": SECRET,
            "alerts.about": "ring",
            "alerts.retry_seconds": 0.1,
            "alerts.console_url": f"http://{client.address}",
        }
        asyncio.run(publish_log(honest_log(), pipeline.settings))
        pipeline.send("ratings", ring_ratings())
        pipeline.send("votes", ring_votes())
        start_workers(pipeline, 1, [client])
        asyncio.run(wait_until_caught_up(pipeline.settings))
        browser.until(lambda: receiver.taken("/hook"))
        alert = fits(receiver.received[-1].verified(), "RingAlert")
        assert (alert["data"]["size"], len(receiver.taken("/hook"))) == (25, 1)

        browser.driver.get(alert["url"])
        browser.type("dialog [name=token]", "m1\n")
        browser.see("25 accounts gave 150 ratings to 6 items in lockstep")
        browser.until(lambda: len(browser.all("circle")) == 150)
        assert {*CREW, *targets()} <= set(browser.text("td .id").split()) and "5 of 5" in browser.text("td")
        fits(read("rings/1"), "RingExplanation")

        # The ring is one case in the queue. Two of its flags are dismissed, so that a ban has scores to move.
        browser.click("nav a", "Flags")
        browser.until(lambda: len(browser.all(".flag.nested")) == 6 and len(browser.all(".flag.ring")) == 1)
        for row in (0, 1):
            browser.until(lambda row=row: browser.all(".nested [type=checkbox]")[row].click() is None)
        browser.click("#selection button", "Dismiss")
        browser.see("→ 0", "dialog .preview")
        decide("Dismiss")
        browser.until(lambda: len(browser.all(".flag.nested")) == 4)
        before = scores()

        browser.click(".flag.ring a", "Ring 1")
        browser.click("main button", "Ban all")
        browser.see("→", "dialog .preview")
        promised = [float(cell.text) for cell in browser.all("dialog .preview td:nth-child(2) b")]
        assert not browser.all("dialog [name=by]")
        decide("Ban")
        browser.see("25 banned")
        browser.until(lambda: len(moved()) == 2)
        # Refinement goes on meanwhile, and may shift a score a little.
        assert sorted(scores()[item] for item in moved()) == pytest.approx(sorted(promised), abs=0.03)
        dismissed = moved()[0]
        browser.click("nav a", "Flags")
        browser.until(lambda: 0 < read("flags?state=handled")["total"] == 4 - len(browser.all(".flag.nested")))

        browser.click("nav a", "Audit log")
        browser.click("td button", "Undo")
        decide("Unban")
        browser.see("Unban", "td")
        browser.until(lambda: not moved() and read("rings/1")["banned"] == 0)
        assert [(entry["action"], entry["by"]) for entry in read("audit?ring=1")["entries"]] == [
            ("unban", "ana"),
            ("ban", "ana"),
        ]
        browser.click("td a", dismissed)
        browser.click("main button", "Reopen")
        decide("Reopen")
        browser.see("Flagged", "h1")

        browser.click("nav a", "Flags")
        browser.until(lambda: len(browser.all(".flag.nested")) == 5)
        browser.click("[name=direction] option", "▼ Nuke")
        browser.see("No flags match")

        browser.click("#caller", "ana")
        browser.type("dialog [name=token]", "r1\n")
        browser.see("board", "#caller")
        browser.resize(*PHONE)
        pages = {"flags": "Ring 1", "rings": "25 accounts", "ring?id=1": "Members", "audit?by=ana": "paid reviews"}
        pages |= {f"votes?item={targets()[0]}&author={CREW[0]}": CREW[4], "items?by=low": " to "}
        for page, text in pages.items():
            browser.driver.get(f"http://{client.address}/#/{page}")
            browser.see(text)
            browser.until(lambda: not browser.overflows())
            assert not browser.all("main button.primary, main button.small, main [type=checkbox], main .id *")
        assert browser.complaints() == []
