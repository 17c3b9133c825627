import numpy as np
import polars as pl
import pytest

from truestar.errors import TruestarError
from truestar.marketplace import SMALLEST, generate


@pytest.mark.parametrize("size", [SMALLEST, 20_000])
@pytest.mark.parametrize("seed", range(3))
def test_the_log_is_sound(size, seed):
    shop = generate(size, seed=seed)
    log, ratings, votes = shop.log, shop.log.ratings, shop.log.votes

    assert (~shop.fake).sum() == size
    assert len(log.settled().ratings.user) == len(ratings.user)
    assert log.users.is_unique().all() and log.items.is_unique().all()
    assert (np.diff(ratings.time) >= 0).all() and (np.diff(votes.time) >= 0).all()
    assert (ratings.time >= log.registered[ratings.user]).all() and (ratings.time >= log.released[ratings.item]).all()
    assert set(zip(votes.author, votes.item, strict=True)) <= set(zip(ratings.user, ratings.item, strict=True))


def test_the_labels_are_the_campaigns():
    shop = generate(10_000)
    fake = shop.log.ratings.take(shop.fake)

    assert shop.fake.sum() == sum(campaign.ratings for campaign in shop.campaigns)
    for campaign, stars in zip(shop.campaigns, (5, 1), strict=True):
        on_target = (shop.log.items[fake.item] == campaign.item).to_numpy()
        assert fake.value[on_target].tolist() == [stars] * campaign.ratings
        assert fake.time[on_target].min() >= campaign.start


def test_the_shop_without_its_campaigns_has_the_same_honest_ratings():
    attacked, clean = generate(3_000), generate(3_000, attacked=False)
    assert not clean.campaigns
    np.testing.assert_array_equal(attacked.log.ratings.take(~attacked.fake), clean.log.ratings)


def test_the_files_depend_on_the_seed_alone(tmp_path):
    def files(name, seed):
        return [pl.read_csv(path).rows() for path in generate(2_000, seed=seed).write(tmp_path / name)]

    assert files("first", 1) == files("again", 1) != files("other", 2)


def test_a_tiny_shop_is_refused():
    with pytest.raises(TruestarError, match="at least"):
        generate(10)
