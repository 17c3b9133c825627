"""TLS and logins on the real servers, and no secret in any output."""

import json
import subprocess
import sys

import pytest

from state.connection import connect
from stream.kafka.cluster import Cluster
from tests.rig.pipeline import ROOT, Pipeline
from tests.stream.crew import ratings
from truestar import TruestarError, load_settings

REDIS_PASSWORD = "redis-pass-5c21e8"


@pytest.fixture
def login(apache_kafka):
    return {
        "broker": apache_kafka.secure_address,
        "kafka.security_protocol": "SASL_SSL",
        "kafka.ca_file": str(apache_kafka.certificates.authority),
        "kafka.username": apache_kafka.username,
        "kafka.password": apache_kafka.password,
    }


@pytest.mark.long
def test_the_pipeline_runs_over_tls_with_passwords(kernels, apache_kafka, login, start_redis, tmp_path):
    redis = start_redis(tls=True, password=REDIS_PASSWORD)
    url = f"{redis.url}?ssl_ca_certs={redis.certificates.authority}"
    with Pipeline(apache_kafka.address, url, login | {"kafka.sasl_mechanism": "SCRAM-SHA-512"}) as pipeline:
        worker = pipeline.start_worker("--verbose")
        worker.wait_until(lambda: "Working on" in worker.output(), 120)
        pipeline.send("ratings", ratings(30))
        said = pipeline.run("status", "--wait").stdout + pipeline.run("export", "--out", tmp_path).stdout

        assert worker.stop() == 0
        assert "30 ratings of 5 items" in said
        assert "Refined" in worker.output()
        for secret in (REDIS_PASSWORD, apache_kafka.password, "***"):
            assert secret not in said + worker.output()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"kafka.password": "wrong-pass-1"}, "(?i)authentication"),
        ({"kafka.ca_file": None}, "certificate verify failed"),
        ({"kafka.ca_file": "missing.pem"}, "cannot load the Kafka certificates"),
        ({"kafka.password": None}, "needs kafka.username and kafka.password"),
        ({"kafka.security_protocol": "SSL"}, "SASL is off"),
        ({"kafka.security_protocol": "SASL_PLAINTEXT", "kafka.ca_file": None}, "speaks SASL_PLAINTEXT"),
    ],
)
async def test_a_failed_kafka_login_names_its_cause(login, change, cause):
    with pytest.raises(TruestarError, match=cause) as refusal:
        async with Cluster(load_settings(overrides=login | change)):
            pass
    assert "-pass-" not in str(refusal.value)


def test_a_failed_redis_login_names_its_cause(start_redis):
    redis = start_redis(tls=True, password=REDIS_PASSWORD)
    trusting = f"{redis.url}?ssl_ca_certs={redis.certificates.authority}"
    for url, cause in [
        (redis.url, "certificate verify failed"),
        (trusting.replace(REDIS_PASSWORD, "wrong-pass-1"), "password"),
        (redis.url.replace("rediss://", ""), "not valid"),
        (redis.url.replace(REDIS_PASSWORD, "odd-pass-/#"), "not valid"),
    ]:
        with pytest.raises(TruestarError, match=cause) as refusal:
            connect(url)
        assert "-pass-" not in str(refusal.value)


def test_a_secret_that_a_library_logs_is_masked():
    settings = {"redis": "redis://:a%2Fpass@127.0.0.1:1", "kafka.password": "other-pass"}
    program = f"""
import logging, truestar, stream.worker.log_lines
stream.worker.log_lines.start_logging(truestar.load_settings(overrides={settings}), as_json=True, verbose=False)
logging.error("tried a/pass", exc_info=ValueError("other-pass"))"""

    logged = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, check=True).stderr

    assert json.loads(logged)["message"] == "tried ***\nValueError: ***"
