"""Where the data cannot tell, nothing is held, and a moderator is shown both scores."""

import pytest

from tests.truestar.engine.streams import batch_of
from tests.truestar.methods.guard.site import Site
from truestar import Result, Settings
from truestar.engine.local import LocalPipeline
from truestar.events.history import batches_of
from truestar.report import lists
from truestar.report.folder import Folder
from truestar.report.lookup import Lookup
from truestar.report.partition import State
from truestar.report.text import item_lines

NEW = "i120"


class Launch:
    """A new item meets a flood of the highest rating, and a smaller one of the lowest."""

    def __init__(self):
        site, self.pipeline = Site(), LocalPipeline(Settings())
        floods = [site.throwaways(120, [5] * 300, days=5), site.throwaways(120, [1] * 60, days=3)]
        for batch in batches_of(site.log(*floods, site.regular_accounts(120, site.opinions([0] * 30), days=300))):
            self.pipeline.apply(batch)
        self.pipeline.refine()

    def command(self, action, **fields):
        self.pipeline.apply(batch_of([("commands", {"action": action, "by": "desk", "time": 1.8e9, **fields})]))
        self.pipeline.refine()

    @property
    def result(self):
        return Result(self.pipeline.snapshot())

    @property
    def item(self):
        return self.result.items.filter(item=NEW).row(0, named=True)


@pytest.fixture
def launch():
    return Launch()


def test_a_polarised_launch_is_watched_and_not_handed_to_either_side(launch):
    item, (watch,) = launch.item, launch.result.watches
    assert (item["held"], item["flagged"], item["watches"], item["watching"]) == (0, 0, 1, 1)
    assert item["reputation"] == pytest.approx(item["mean"], abs=0.15)
    assert (watch.item, watch.if_real, watch.evidence.held) == (NEW, item["reputation"], 0)
    launch.pipeline.refine()
    assert launch.item["watches"] == 1


def test_confirming_a_watch_gives_the_score_that_it_showed_and_can_be_undone(launch):
    (watch,) = launch.result.watches
    launch.command("confirm", item=NEW)
    assert (launch.item["held"], launch.item["flagged"], launch.item["watching"]) == (watch.suspects, 1, 0)
    assert launch.item["reputation"] == pytest.approx(watch.if_fake, abs=0.02)
    assert abs(watch.if_fake - watch.if_real) > 0.1
    launch.command("dismiss", item=NEW)
    assert (launch.item["held"], launch.item["flagged"]) == (0, 0)


def test_a_dismissed_watch_holds_nothing_and_does_not_return(launch):
    launch.command("dismiss", item=NEW)
    assert (launch.item["held"], launch.item["watching"], launch.item["watches"]) == (0, 0, 1)


def test_every_reader_shows_the_same_watch(launch, tmp_path):
    state, watches = State.of(launch.pipeline.snapshot()), launch.result.watches
    launch.result.write(tmp_path)
    assert lists.watch_list(state, lists.Page(10)).watches == watches and lists.totals(state).watching == 1
    for source in (Lookup(state, 1000), Folder(tmp_path)):
        explanation = source.item_explanation(NEW)
        assert [explanation.watch] == watches
        assert f"{watches[0].if_fake:.2f} if {watches[0].suspects}" in " ".join(map(str.strip, item_lines(explanation)))
