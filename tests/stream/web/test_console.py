import asyncio
import dataclasses

import pytest

from stream.clients.publish import publish_log
from stream.clients.status import wait_until_caught_up
from tests.browser import DESKTOP, PHONE, chromium
from tests.shop import AWKWARD_IDS, TARGET, shop
from tests.stream.web.client import start_workers


@pytest.fixture
def browser():
    with chromium() as browser:
        yield browser


def act(browser, button, verb):
    browser.click("main button", button)
    browser.type("dialog [name=by]", "<i>ops</i>")
    browser.type("dialog [name=note]", "a real recall")
    browser.click("dialog button", verb)


def published(pipeline):
    """What a plain Kafka consumer makes of the target's score."""
    return [change for change in pipeline.events("reputation-changes") if change["item"] == TARGET][-1]


@pytest.mark.long
def test_a_campaign_is_flagged_explained_and_dismissed(pipeline, browser):
    made = shop()
    ratings, start = made.log.ratings, made.campaigns[-1].start
    past = dataclasses.replace(made.log, ratings=ratings.take(~made.fake & (ratings.time < start)))
    campaign = dataclasses.replace(made.log, ratings=ratings.take(made.fake & (ratings.time >= start)))
    pipeline.overrides |= {"web.token": "open-sesame", "worker.refine_idle": 0.2}
    (client,) = start_workers(pipeline, 1)
    asyncio.run(publish_log(past, pipeline.settings))
    asyncio.run(wait_until_caught_up(pipeline.settings))

    browser.driver.get(f"http://{client.address}/")
    browser.see("No flags are raised")
    browser.see("Live", "#connection")
    browser.driver.execute_script("window.loadedOnce = true")
    asyncio.run(publish_log(campaign, pipeline.settings))
    browser.see(f"Flag raised: {TARGET}", "#notices")
    browser.see(TARGET, ".queue")
    assert browser.driver.execute_script("return window.loadedOnce")

    asyncio.run(wait_until_caught_up(pipeline.settings))
    defended = published(pipeline)
    browser.click(".queue a", TARGET)
    browser.see(f"{defended['held']} ratings are held")
    browser.see("at the bottom of the scale", ".case")
    browser.until(lambda: browser.all("rect.suspect") and browser.all("rect.held") and browser.all("path.mean"))
    assert set(AWKWARD_IDS) <= {element.text for element in browser.all("td .id")}
    browser.resize(*PHONE)
    browser.until(lambda: not browser.overflows())

    act(browser, "Dismiss flag", "Dismiss")
    browser.type("dialog [name=token]", "open-sesame\n")
    browser.see("No rating is held")
    browser.see("<i>ops</i>", "td")
    asyncio.run(wait_until_caught_up(pipeline.settings))
    released = published(pipeline)
    assert released["held"] == 0
    assert released["reputation"] < defended["reputation"] - 0.3
    assert released["reputation"] == pytest.approx(
        client.get("/api/items", id=TARGET)["items"][0]["reputation"], abs=0.01
    )
    assert [flag["state"] for flag in pipeline.events("flagged-items") if flag["item"] == TARGET] == [
        "raised",
        "cleared",
    ]

    browser.resize(*DESKTOP)
    act(browser, "Hold a period…", "Hold")
    browser.see(f"{len(campaign.ratings.time)} held, averaging 1.00: held by a moderator")
    assert browser.complaints() == []


def test_every_id_has_a_page_where_it_can_be_banned_and_unbanned(live, browser):
    browser.driver.get(f"http://{live.client.address}/")
    browser.see("Lag, in records".upper())
    for name in AWKWARD_IDS:
        browser.type("#search input", name.split("\n")[0] + "\n")
        browser.click("td a", name)
        browser.see(name, ".heading div h1")
        assert not browser.all("main img, main script, main .id *")
    act(browser, "Ban", "Ban")
    browser.see("The account is banned")
    act(browser, "Unban", "Unban")
    browser.until(lambda: "banned" not in browser.text("main"))
    browser.click("main a", "See all")
    browser.see(TARGET, "td")
    browser.driver.get(f"http://{live.client.address}/#/item?id=%3Cb%3Enothing")
    browser.see("There is no item '<b>nothing'")
    assert browser.complaints() == []
    live.settle()
