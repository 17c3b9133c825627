import numpy as np
import polars as pl
import pytest

import truestar
from tests.browser import DESKTOP, PHONE, chromium
from tests.shop import AWKWARD_IDS, TARGET
from truestar.marketplace import generate
from truestar.report.folder import Folder
from truestar.report.offline import report_html


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_report_leads_from_a_flag_to_its_item_and_its_users(browser, folder, size):
    browser.resize(*size)
    browser.driver.get((folder / "report.html").as_uri())
    browser.click(".flag a", TARGET)
    browser.see("Leaving them out raises the score")
    browser.until(lambda: browser.all("rect.suspect") and browser.all("rect.held"))
    assert set(AWKWARD_IDS) <= {element.text for element in browser.all("td .id")}
    assert not browser.overflows()
    browser.click("td a", "영화")
    browser.see("The account is banned")
    browser.type("#search input", "onerror\n")
    browser.see(AWKWARD_IDS[1], "td")
    for page, text in (("Items", TARGET), ("Users", "Least trusted"), ("Audit log", "<b>bought</b>")):
        browser.click("nav a", page)
        browser.see(text)
        assert not browser.overflows()
        assert not browser.all("main img, main script, main .id *")
    assert browser.driver.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.complaints() == []


def test_a_user_is_shown_with_their_ring(browser, tmp_path):
    crew = {f"crew{k}" for k in range(15)}
    honest, _ = generate(10_000, attacked=False).write(tmp_path)
    log = pl.read_csv(honest)
    targets = log.group_by("item").agg(pl.col("rating").mean()).sort("rating", "item")["item"][:6]
    rows = [(user, item, 5, 1_734_000_000 + 9000 * k) for k, item in enumerate(targets) for user in sorted(crew)]
    truestar.replay(pl.concat([log, pl.DataFrame(rows, log.schema, orient="row")])).write(tmp_path / "out")
    assert {member.user for member in Folder(tmp_path / "out").user_explanation("crew3").ring.members} == crew
    browser.driver.get((tmp_path / "out" / "report.html").as_uri() + "#/user?id=crew3")
    browser.see("Ring 1: 15 accounts")
    assert crew <= set(browser.text("td .id").split())
    browser.click("h2 a", "Ring 1")
    browser.until(lambda: len(browser.all("circle")) == len(rows))
    assert not browser.all("main button, main input")


def test_a_report_of_nothing(browser, tmp_path):
    truestar.Engine().result().write(tmp_path)
    browser.driver.get((tmp_path / "report.html").as_uri())
    browser.see("No flags are raised")
    assert browser.complaints() == []


def test_the_same_state_gives_the_same_bytes(snapshot, folder):
    assert report_html(snapshot).encode() == (folder / "report.html").read_bytes()


def test_the_report_does_not_grow_with_the_log(tmp_path):
    def report_size(ratings):
        random = np.random.default_rng(0)
        log = {"user": random.integers(0, ratings // 10, ratings), "item": random.integers(0, ratings // 20, ratings)}
        log |= {"rating": random.integers(1, 6, ratings), "time": np.arange(ratings) + 1e9}
        truestar.replay(pl.DataFrame(log), refine=False).write(tmp_path)
        return (tmp_path / "report.html").stat().st_size

    assert report_size(200_000) < 1.2 * report_size(20_000)
