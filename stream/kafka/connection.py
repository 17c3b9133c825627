"""How to reach the brokers."""

import ssl
from typing import Any

from stream.kafka.oauth import tokens_for
from truestar.errors import TruestarError
from truestar.settings import Settings
from truestar.settings.servers import Kafka


def client_options(settings: Settings) -> dict[str, Any]:
    """Keyword arguments that any aiokafka client takes."""
    kafka = settings.kafka
    options = {
        "bootstrap_servers": servers_of(settings),
        "client_id": "truestar",
        "request_timeout_ms": int(1000 * kafka.request_timeout),
        "security_protocol": kafka.security_protocol,
    }
    if kafka.security_protocol.endswith("SSL"):
        options["ssl_context"] = _tls(kafka)
    elif kafka.ca_file or kafka.cert_file:
        raise TruestarError("a certificate is set but TLS is off: set kafka.security_protocol to SSL or SASL_SSL")
    return options | _login(kafka)


def _login(kafka: Kafka) -> dict[str, Any]:
    has_oauth = kafka.oauth_token_url or kafka.oauth_token_file
    if not kafka.security_protocol.startswith("SASL"):
        if kafka.username or kafka.password or has_oauth:
            raise TruestarError("a Kafka login is set but SASL is off: set kafka.security_protocol to SASL_SSL")
        return {}
    mechanism = {"sasl_mechanism": kafka.sasl_mechanism}
    if kafka.sasl_mechanism == "OAUTHBEARER":
        return mechanism | {"sasl_oauth_token_provider": tokens_for(kafka)}
    if has_oauth:
        raise TruestarError("an OAuth token is set but not used: set kafka.sasl_mechanism to OAUTHBEARER")
    if not (kafka.username and kafka.password):
        raise TruestarError(f"{kafka.security_protocol} needs kafka.username and kafka.password")
    return mechanism | {"sasl_plain_username": kafka.username, "sasl_plain_password": kafka.password}


def servers_of(settings: Settings) -> list[str]:
    if not settings.broker:
        raise TruestarError("no broker is set: give --broker HOST:PORT or TRUESTAR_BROKER")
    servers = [server.strip().removeprefix("kafka://") for server in settings.broker.split(",")]
    for server in servers:
        host, _, port = server.rpartition(":")
        if not (host and port.isdecimal() and 0 < int(port) < 2**16) or "@" in host or "/" in host:
            raise TruestarError("the broker must be HOST:PORT, or several with commas between")
    return servers


def group_of(settings: Settings) -> str:
    return settings.topics.prefix + settings.kafka.group


def _tls(kafka: Kafka) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=kafka.ca_file)
        if kafka.cert_file:
            # With no password at all, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(kafka.cert_file, kafka.key_file, kafka.key_password or "")
    except OSError as error:
        files = ", ".join(filter(None, (kafka.ca_file, kafka.cert_file, kafka.key_file)))
        raise TruestarError(f"cannot load the Kafka certificates ({files}): {error.strerror}") from None
    return context
