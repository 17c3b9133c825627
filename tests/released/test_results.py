"""Today's commands on the result folders that each release wrote."""

import csv
import json

import pytest

from tests.released import HERE, RELEASES, RESULTS
from tests.released.samples import run


@pytest.fixture(params=RELEASES)
def folder(request):
    return HERE / request.param / RESULTS


def rows(folder, name):
    with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_flagged_item_is_explained(folder):
    item = max(rows(folder, "items"), key=lambda row: int(row["held"]))
    explanation = json.loads(run("explain", "--item", item["item"], "--from", folder, "--json"))
    assert explanation["item"]["reputation"] == float(item["reputation"])
    assert sum(hold["ratings"] for hold in explanation["holds"]) == int(item["held"]) > 0
    assert [case["state"] for case in explanation["cases"]] == ["raised"]
    assert [entry["action"] for entry in explanation["audit"]] == ["hold", "confirm"]
    assert f"Item {item['item']} (flagged)" in run("explain", item["item"], "--from", folder)


def test_a_banned_user_is_explained(folder):
    name = next(row["user"] for row in rows(folder, "audit") if row["action"] == "ban")
    explanation = json.loads(run("explain", "--user", name, "--from", folder, "--json"))
    assert explanation["user"]["banned"]
    assert {rating["status"] for rating in explanation["ratings"]} == {"held"}
    assert "banned" in run("explain", name, "--from", folder)


def test_the_audit_log_is_listed_newest_first(folder):
    written = rows(folder, "audit")[::-1]
    listed = map(json.loads, run("moderate", "log", "--from", folder, "--json").splitlines())
    assert [(entry["time"], entry["action"], entry["by"], entry["note"] or "") for entry in listed] == [
        (float(row["time"]), row["action"], row["by"], row["note"]) for row in written
    ]
    assert len(run("moderate", "log", "--from", folder).splitlines()) == len(written) > 0
