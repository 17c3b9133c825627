"""OAuth and mutual TLS on Apache Kafka."""

import asyncio
import time

import pytest

from stream.kafka.cluster import Cluster
from tests.rig.certificates import Certificates
from tests.rig.oauth import TokenEndpoint, unsigned_token
from tests.rig.pipeline import Pipeline
from tests.stream.crew import ratings
from truestar import TruestarError, load_settings


@pytest.fixture
def endpoint(apache_kafka):
    with TokenEndpoint(apache_kafka.certificates) as endpoint:
        yield endpoint


@pytest.fixture
def bearer(apache_kafka):
    return {
        "broker": apache_kafka.oauth_address,
        "kafka.security_protocol": "SASL_SSL",
        "kafka.sasl_mechanism": "OAUTHBEARER",
        "kafka.ca_file": str(apache_kafka.certificates.authority),
    }


@pytest.fixture
def oauth(bearer, endpoint):
    return bearer | {
        "kafka.oauth_token_url": endpoint.url,
        "kafka.oauth_client_id": endpoint.client_id,
        "kafka.oauth_client_secret": endpoint.client_secret,
        "kafka.oauth_scope": "kafka",
        "kafka.oauth_extensions": "logicalCluster=one,identityPoolId=two",
    }


@pytest.fixture
def mutual(apache_kafka):
    certificates = apache_kafka.certificates
    return {
        "broker": apache_kafka.mutual_address,
        "kafka.security_protocol": "SSL",
        "kafka.ca_file": str(certificates.authority),
        "kafka.cert_file": str(certificates.client),
        "kafka.key_file": str(certificates.client_key),
        "kafka.key_password": certificates.key_password,
    }


async def keep_asking(cluster, seconds):
    """Nothing here tries again, so a login that ran out would raise."""
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        assert await asyncio.gather(*(cluster.partitions("none") for _ in range(3))) == [{"none": 0}] * 3
        await asyncio.sleep(0.02)


async def refusal_of(overrides):
    with pytest.raises(TruestarError) as refusal:
        async with Cluster(load_settings(overrides=overrides)):
            pass
    assert "-pass-" not in str(refusal.value)
    return str(refusal.value)


def test_a_worker_outlives_its_tokens(kernels, apache_kafka, redis_url, oauth, endpoint):
    endpoint.lifetime = 3
    with Pipeline(apache_kafka.address, redis_url, oauth | {"refine": False}) as pipeline:
        worker = pipeline.start_worker("--verbose")
        worker.wait_until(lambda: "Working on" in worker.output(), 120)
        time.sleep(endpoint.lifetime)
        pipeline.send("ratings", ratings(30))
        worker.wait_until(lambda: pipeline.events("reputation-changes"), 60)

        assert worker.stop() == 0
        for secret in (endpoint.client_secret, *endpoint.granted, "***"):
            assert secret not in worker.output()


async def test_a_login_is_renewed_with_a_new_token_from_the_endpoint_or_the_file(oauth, bearer, endpoint, tmp_path):
    endpoint.lifetime = 4
    (file := tmp_path / "token").write_text(unsigned_token(4) + "\n")
    async with (
        Cluster(load_settings(overrides=oauth)) as granted,
        Cluster(load_settings(overrides=bearer | {"kafka.oauth_token_file": str(file)})) as filed,
    ):
        await asyncio.gather(keep_asking(granted, 0.1), keep_asking(filed, 0.1))
        file.write_text(unsigned_token(600))
        await asyncio.gather(keep_asking(granted, 4.2), keep_asking(filed, 4.2))
    assert 2 <= len(endpoint.granted) <= 3


async def test_a_token_serves_until_it_expires_while_the_endpoint_is_down(oauth, endpoint):
    endpoint.lifetime = 3
    for pause in (1.5, 0):
        async with Cluster(load_settings(overrides=oauth)):
            endpoint.is_down = True
        await asyncio.sleep(pause)
    await asyncio.sleep(1.5)

    assert "HTTP 503" in await refusal_of(oauth)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"kafka.oauth_client_secret": "wrong-pass-1"}, "HTTP 401, invalid_client"),
        ({"kafka.oauth_scope": "other"}, 'refuses the OAuth token: {"status":"insufficient_scope"'),
        ({"kafka.oauth_client_id": None}, "OAUTHBEARER needs either"),
        ({"kafka.oauth_token_url": "127.0.0.1/token"}, "must be an https://"),
        ({"kafka.oauth_token_url": None, "kafka.oauth_token_file": "missing"}, "cannot read the OAuth token"),
        ({"kafka.oauth_extensions": "one"}, "NAME=VALUE"),
        ({"kafka.sasl_mechanism": "PLAIN"}, "set kafka.sasl_mechanism to OAUTHBEARER"),
    ],
)
async def test_a_failed_oauth_login_names_its_cause(oauth, change, cause):
    assert cause in await refusal_of(oauth | change)


def test_a_worker_runs_with_a_client_certificate(kernels, apache_kafka, redis_url, mutual):
    with Pipeline(apache_kafka.address, redis_url, mutual | {"refine": False}) as pipeline:
        worker = pipeline.start_worker()
        worker.wait_until(lambda: "Working on" in worker.output(), 120)
        pipeline.send("ratings", ratings(1, stars=4))
        worker.wait_until(lambda: pipeline.events("reputation-changes"), 60)

        assert pipeline.events("reputation-changes")[0]["mean"] == 4


async def test_a_missing_or_foreign_client_certificate_is_named(mutual, tmp_path):
    foreign = Certificates.issue(tmp_path)
    for certificate, key in [(None, None), (str(foreign.client), str(foreign.client_key))]:
        assert "client certificate" in await refusal_of(
            mutual | {"kafka.cert_file": certificate, "kafka.key_file": key}
        )
    assert "cannot load" in await refusal_of(mutual | {"kafka.key_password": "wrong-pass-1"})
