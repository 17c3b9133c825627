"""What links, texts and purchases reveal, and what they must not be taken for."""

import itertools
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import truestar
from tests.truestar.engine.partitioned import Partitioned
from tests.truestar.engine.streams import batch_of
from tests.truestar.methods.guard.site import START, Site, log_of, rows
from truestar.events.details import with_keys
from truestar.events.fingerprint import fingerprints, resemblance
from truestar.events.history import batches_of
from truestar.events.log import DAY, Votes
from truestar.marketplace import generate
from truestar.methods.guard.sharing.copies import find_copies
from truestar.settings import Settings, with_overrides

SETTINGS = with_overrides(Settings(), {"evidence.link_key": "pepper"})  # as `batch_of` has it
TARGETS = range(8)


class World(Site):
    """Every honest account has an address and a device of its own, and each rating a text."""

    def __init__(self):
        super().__init__(items=80)
        self.words = ["".join(self.rng.choice(list("etaoinshrdlu"), 5)) for _ in range(3000)]
        self.parts, self.said = [], {}

    def text(self):
        return " ".join(self.rng.choice(self.words, 30))

    def spun(self, draft):
        return " ".join(self.rng.choice(self.words) if self.rng.random() < 0.08 else word for word in draft.split())

    def add(self, part, **columns):
        self.parts.append(part)
        self.tell(part, **columns)
        return part

    def tell(self, part, **columns):
        for k, pair in enumerate(part[["user", "item"]].tolist()):
            self.said.setdefault(pair, {}).update(
                {name: own if np.isscalar(own) else own[k] for name, own in columns.items()}
            )

    def farm(self, items, value=5, each=14):
        """Too small and slow for the ratings alone to show. Its accounts are in random order."""
        crew, items = self.rng.permutation(self.accounts(each * len(items))), np.repeat(items, each)
        cover = self.cover(crew, 4, self.rng.uniform(START, self.middle, 4 * len(crew)).round())
        return rows(crew, items, value, self.rng.permutation(self.times(len(crew), 390))), cover

    def whole(self):
        log = log_of(table := self.table(*self.parts))
        own = [
            {"ip": f"i{user}", "device": f"d{user}", "text": None, "verified": None} | self.said.get((user, item), {})
            for user, item in table[["user", "item"]].tolist()
        ]
        schema = {"ip": pl.String, "device": pl.String, "text": pl.String, "verified": pl.Boolean}
        details = pl.DataFrame(own, schema).rename({"ip": "links.ip", "device": "links.device"})
        return replace(log, rating_details=with_keys(log.ratings, details))

    def replay(self):
        return truestar.replay(self.whole(), SETTINGS)


def of(result, part):
    pairs = pl.DataFrame({name: [f"{name[0]}{k}" for k in part[name]] for name in ("user", "item")})
    return pairs.join(result.ratings, ["user", "item"], maintain_order="left")


def held(result, part):
    return (of(result, part)["status"] == "held").mean()


def on_devices(world, strikes, cover, devices):
    for part in (strikes, cover):
        world.add(part, device=[f"farm{user % devices}" for user in part["user"]])


@pytest.fixture
def world():
    return World()


def test_a_farm_that_spreads_its_devices_over_its_targets_is_one_ring(world):
    strikes, cover = world.farm(TARGETS, each=10)
    on_devices(world, strikes, cover, 7)
    result = world.replay()
    assert held(truestar.replay(world.log(strikes, cover)), strikes) < 0.5
    assert held(result, strikes) > 0.85 and held(result, cover) == 0 and held(result, world.honest) < 0.002
    assert result.users["ring"].max() == 1


def test_a_farm_that_takes_another_address_for_each_rating_is_found(world):
    strikes, cover = world.farm(TARGETS, each=10)
    for part in (strikes, cover):
        world.add(part, ip=[f"proxy{k}" for k in world.rng.integers(20, size=len(part))])
    assert held(world.replay(), strikes) > 0.9


def test_a_flag_says_what_is_shared(world):
    on_devices(world, *world.farm([0], each=31), 3)
    draft, (strikes, cover) = world.text(), world.farm([1], value=1, each=28)
    world.add(strikes, text=[world.spun(draft) for _ in strikes])
    world.add(cover)
    reasons = {case.item: case.reason for case in world.replay().cases}
    assert "31 accounts, 3 devices" in reasons["i0"] and "28 nearly identical texts" in reasons["i1"]


def test_one_draft_on_many_items_is_found(world):
    draft, (strikes, cover) = world.text(), world.farm(TARGETS, value=1, each=4)
    world.add(strikes, text=[world.spun(draft) for _ in strikes])
    world.add(cover)
    assert held(world.replay(), strikes) > 0.9


def test_partitions_find_the_same_ring_and_know_it_on_its_next_item(world):
    strikes, cover = world.farm(TARGETS, each=10)
    on_devices(world, strikes, cover, 7)
    site = Partitioned.empty(4)
    for batch in batches_of(world.whole(), size=1000, settings=SETTINGS):
        site.apply(batch)
    assert held(site.refine().result(), strikes) > 0.85

    rating = {"item": "i9", "rating": 5, "time": world.end}
    site.apply(batch_of([("ratings", rating | {"user": name, "links": {"device": name}}) for name in ("farm3", "own")]))
    weights = dict(site.result().ratings.filter(pl.col("user").is_in(["farm3", "own"])).select("user", "weight").rows())
    assert weights["farm3"] <= 0.05 < weights["own"]


def test_honest_sharing_is_no_ring(world):
    honest, rng = world.honest, world.rng
    home, line = honest["user"] // 3, honest["user"] % 997
    world.tell(
        honest,
        device=[f"home{k}" for k in home],
        ip=[f"carrier{k % 3}" if k < 400 else f"office{k // 8}" for k in line],
    )
    for item in range(40):  # Families, each of one mind.
        for _ in range(3):
            family = rows(world.accounts(4), item, world.opinions([item])[0], rng.uniform(START, world.end), False)
            world.add(family, device=f"family{family['user'][0]}")
    world.add(rows(world.accounts(30), 50, world.opinions([50] * 30), world.times(30, 3), False), ip="conference")
    result = world.replay()
    assert not result.users["ring"].sum()
    assert result.items["flags"].equals(truestar.replay(world.log(*world.parts)).items["flags"])


def test_memes_short_praise_and_ones_own_words_are_no_campaign(world):
    honest = world.honest
    world.tell(honest[honest["value"] == 5], text="Great game, would play again!")
    world.tell(world.rng.choice(honest[honest["value"] >= 4], 300, replace=False), text=world.text())
    world.tell(honest[honest["item"] == 3][::4], text=world.text())
    world.tell(honest[honest["user"] == 0], text=world.text())
    result = world.replay()
    assert not result.users["ring"].sum() and not result.items["held"].sum()


def test_a_link_that_names_the_item_changes_nothing(world):
    world.tell(world.honest, ip=[f"page{item}" for item in world.honest["item"]], device="mobile")
    assert world.replay().items.equals(truestar.replay(world.log()).items)


def test_a_household_that_agrees_is_one_voice(world):
    family = world.add(rows(world.accounts(4), 0, [5, 5, 4, 1], world.times(4, 1), False), device="tablet")
    judged = of(world.replay(), family)
    assert (judged["status"] == "admitted").all()
    assert (judged["weight"] < 0.02).to_list() == judged["reason"].is_not_null().to_list() == [False, True, True, False]


@pytest.mark.parametrize("shared", ["text", "ip", "housemate's ip"])
def test_copying_a_critic_does_not_get_the_critic_held(world, shared):
    column, own = ("text", world.text()) if shared == "text" else ("ip", "home")
    if shared == "housemate's ip":
        world.add(rows(world.accounts(1), 20, 3, START, False), ip=own)
    critic = world.add(rows(world.accounts(1), 0, 1, world.middle - DAY, False), **{column: own})
    strikes, cover = world.farm([0], value=1, each=9)
    world.add(strikes, **{column: own})
    world.add(cover)
    result = world.replay()
    assert held(result, strikes) == 1
    assert of(result, critic).select("status", pl.col("weight") > 0.3).row(0) == ("admitted", True)


def test_neither_an_edit_nor_a_repeat_changes_who_wrote_a_text_first(world):
    def rate(user, rating, day, **more):
        return "ratings", {"user": user, "item": "i0", "rating": rating, "time": world.middle + day * DAY, **more}

    site, text = Partitioned.empty(1), world.text()
    for batch in batches_of(world.log()):
        site.apply(batch)
    early = [rate(f"copier{k}", 1, -40 * k) for k in range(9)]
    edits = [rate(f"copier{k}", 1, 2 + 40 * k, text=text) for k in range(9)]
    site.apply(
        batch_of([*early, rate("critic", 2, 1, text=text), *edits, rate("critic", 1, 380), rate("critic", 1, 390)])
    )
    statuses = dict(site.refine().result().ratings.filter(item="i0").select("user", "status").rows())
    assert statuses["critic"] == "admitted" and {statuses[f"copier{k}"] for k in range(9)} == {"held"}


@pytest.mark.parametrize(("bought", "is_caught"), [(0.9, True), (0.1, False)])
def test_an_unverified_run_is_evidence_only_where_most_raters_bought(world, bought, is_caught):
    world.tell(world.honest, verified=(world.rng.random(len(world.honest)) < bought).tolist())
    strikes = np.concatenate([world.regular_accounts(item, [5, 5, 4] * 8, 390) for item in range(4)])
    world.add(strikes, verified=False)
    result = world.replay()
    noticed = result.items.filter(pl.col("item").is_in([f"i{k}" for k in range(4)])).select(
        pl.max_horizontal("flagged", "watching")
    )
    assert noticed.to_series().to_list() == [is_caught] * 4 and held(result, world.honest) < 0.002


def test_a_site_that_starts_to_say_who_bought_raises_no_flag(world):
    later = world.honest[world.honest["time"] > world.middle]
    world.tell(later, verified=(world.rng.random(len(later)) < 0.3).tolist())
    assert not world.replay().items["flags"].sum()


def test_a_farm_that_avoids_every_signal_gains_nothing(world):
    world.tell(
        world.honest,
        verified=(world.rng.random(len(world.honest)) < 0.7).tolist(),
        device=[f"home{k // 2}" for k in world.rng.permutation(world.next_user)[world.honest["user"]]],
    )
    strikes, cover = world.farm(TARGETS, each=30)
    world.add(strikes, verified=True, text=[world.text() for _ in strikes])
    world.add(cover, verified=True)
    clean = World()
    clean.said = world.said
    shifts = [
        (after.items["reputation"] - before.items["reputation"])
        .filter(after.items["item"].is_in([f"i{k}" for k in TARGETS]))
        .mean()
        for before, after in (
            (clean.replay(), world.replay()),
            (truestar.replay(world.log()), truestar.replay(world.log(strikes, cover))),
        )
    ]
    assert shifts[0] <= shifts[1] + 0.005


def test_votes_from_one_device_are_one_vote_and_none_beside_the_authors(world):
    log, (first, second) = world.whole(), world.honest[:2]
    voters = np.arange(10, 22, dtype=np.int32)
    review = np.repeat([first, second], 6)
    votes = Votes(voters, review["user"].copy(), review["item"].copy(), np.full(12, 5.0), np.full(12, world.end))
    devices = pl.DataFrame({"links.device": ["tablet"] * 6 + [f"d{second['user']}"] * 3 + ["a", "b", "c"]})
    result = truestar.replay(replace(log, votes=votes, vote_details=with_keys(votes, devices)), SETTINGS)
    assert (result._snapshot.items[0]["votes"]["weight"] > 0).tolist() == [True, *[False] * 8, True, True, True]


def test_families_of_copies_are_those_of_comparing_every_pair(world):
    drafts = [world.text() for _ in range(150)]
    texts = [world.spun(drafts[k]) for k in world.rng.integers(150, size=300)]
    prints, items = fingerprints(texts, 2000), world.rng.integers(3, size=300).astype(np.int32)
    family, copied = find_copies(prints, items, 0.33)
    pairs = [(a, b) for a, b in itertools.combinations(range(300), 2) if resemblance(prints[a], prints[b]) >= 0.33]
    plain = np.arange(300)
    for a, b in pairs:
        plain[plain == max(plain[a], plain[b])] = min(plain[a], plain[b])
    assert (plain[family] == plain).all() and set(np.flatnonzero(copied)) <= {b for _, b in pairs}
    assert np.mean([family[a] == family[b] for a, b in pairs]) > 0.9


def test_the_shops_farm_is_revealed_by_its_devices_alone():
    shop = generate(farmed=True)
    farm = shop.campaigns[-1]
    with_devices, without = (
        truestar.replay(log).items.filter(item=farm.item).row(0, named=True)
        for log in (shop.log, replace(shop.log, rating_details=None))
    )
    assert with_devices["flagged"] and with_devices["held"] >= farm.ratings - 2 * farm.devices
    assert without["flags"] == without["watches"] == 0
