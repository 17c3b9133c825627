"""The recipe of docs/databases.md on real servers. Its name keeps it out of the default suite.

Run: make test ARGS=tests/debezium/recipe.py
"""

import asyncio

import pytest

from stream.clients.export import read_result
from stream.clients.status import wait_until_caught_up
from tests.debezium.recording import RECIPE, recipe_settings
from tests.debezium.shop import HERE, Shop
from tests.debezium.tables import assert_equals_replay
from tests.rig.pipeline import Pipeline
from tests.rig.redis import RedisServer


@pytest.mark.parametrize("avro", [False, True], ids=["json", "avro"])
def test_reputations_equal_a_replay_of_the_table(tmp_path, avro):
    dump = tmp_path / "reviews.csv"
    with Shop(tmp_path) as shop, RedisServer(tmp_path) as redis, Pipeline(shop.broker, redis.url) as pipeline:
        del pipeline.overrides["topics.prefix"]
        pipeline.overrides |= {"method": "mean"} | ({"registry.url": shop.registry.url} if avro else {})
        settings = recipe_settings(pipeline.overrides)
        pipeline.overrides["config"] = RECIPE / "truestar.toml"
        worker = pipeline.start_worker()
        pipeline.wait()  # It has created the topic, with several partitions.
        shop.capture("reviews", shop.avro if avro else {})
        shop.wait_for(settings.topics.ratings)
        pipeline.wait()

        shop.run(HERE / "changes.sql")
        worker.kill()
        pipeline.start_worker()
        shop.wait_for(settings.topics.ratings, b"the-end")
        pipeline.wait()

        dump.write_text(shop.run(RECIPE / "dump.sql"))
        assert_equals_replay(read_result(settings), dump, settings)
        assert asyncio.run(wait_until_caught_up(settings, patience=0)).dead_letters == 0
