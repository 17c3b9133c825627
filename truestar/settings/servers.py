"""Settings of the live pipeline."""

from dataclasses import dataclass

from truestar.settings.field import Section, setting

_PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
_MECHANISMS = ("SCRAM-SHA-256", "SCRAM-SHA-512", "PLAIN", "OAUTHBEARER")


@dataclass(frozen=True, kw_only=True)
class Kafka(Section):
    """The connection to the broker."""

    security_protocol: str = setting("PLAINTEXT", "As Kafka's `security.protocol`.", choices=_PROTOCOLS)
    sasl_mechanism: str = setting("SCRAM-SHA-256", "How to log in, with a SASL protocol.", choices=_MECHANISMS)
    username: str | None = setting(None, "SASL user name.")
    password: str | None = setting(None, "SASL password.", secret=True)
    oauth_token_url: str | None = setting(None, "For OAUTHBEARER: the endpoint that grants tokens to clients.")
    oauth_client_id: str | None = setting(None, "Client id at that endpoint.")
    oauth_client_secret: str | None = setting(None, "Client secret at that endpoint.", secret=True)
    oauth_scope: str | None = setting(None, "Scopes to ask it for, with spaces between.")
    oauth_token_file: str | None = setting(None, "In place of an endpoint: a file with a token, read at each login.")
    oauth_extensions: tuple[str, ...] = setting((), "SASL extensions sent with the token, each as NAME=VALUE.")
    ca_file: str | None = setting(None, "PEM file of the authority that signed the brokers; the system's when unset.")
    cert_file: str | None = setting(None, "PEM file of a client certificate, for mutual TLS.")
    key_file: str | None = setting(None, "PEM file of its key, unless `cert_file` holds that too.")
    key_password: str | None = setting(None, "Password of that key.", secret=True)
    group: str = setting("truestar", "The workers' consumer group.")
    session_timeout: float = setting(6.0, "Seconds of silence before a worker's partitions move.", low=1, high=300)
    request_timeout: float = setting(15.0, "Seconds to wait for a broker's answer before asking again.", low=1)
    replication: int | None = setting(None, "Replicas of a topic that Truestar creates; up to 3 when unset.", low=1)
    message_bytes: int = setting(1_000_000, "Bytes in a request to write; under Kafka's default limits.", low=2**16)


@dataclass(frozen=True, kw_only=True)
class Topics(Section):
    """Topic names."""

    prefix: str = setting("", "Put before every topic's name, and the consumer group's.")
    ratings: str = setting("ratings", "Input: ratings.")
    votes: str = setting("votes", "Input: helpfulness votes.")
    catalog: str = setting("catalog", "Input: categories, and release and registration dates.")
    commands: str = setting("commands", "Input: moderation.")
    reputation_changes: str = setting("reputation-changes", "Output: scores, compacted by item.")
    flagged_items: str = setting("flagged-items", "Output: flags raised and cleared.")
    decisions: str = setting("decisions", "Output: ratings held and released.")
    dead_letters: str = setting("dead-letters", "Output: refused records.")
    by_user: str = setting("truestar-by-user", "Internal: from intake to the user agent.")
    by_item: str = setting("truestar-by-item", "Internal: from the user agent to the item agent.")

    def name(self, topic: str) -> str:
        """The broker's name for a topic.

        >>> Topics(prefix="shop.").name("dead-letters")
        'shop.dead-letters'
        """
        return self.prefix + getattr(self, topic.replace("-", "_"))


@dataclass(frozen=True, kw_only=True)
class Worker(Section):
    """Batching, refinement and storage in a worker."""

    batch_events: int = setting(4096, "Events that intake takes from one input partition at a time.", low=1)
    linger: float = setting(0.02, "Least seconds between a stage's batches when it has caught up.", low=0, high=10)
    publish_seconds: float = setting(1.0, "Seconds that a change smaller than `publish_step` waits to go out.", low=0)
    level_patience: float = setting(30.0, "Seconds that a backlog waits for a silent partition to keep level.", low=0)
    refine_every: float = setting(300.0, "Most seconds that new input waits for a refinement pass.", low=0)
    refine_idle: float = setting(2.0, "Seconds without input after which a pass starts sooner.", low=0)
    drain_timeout: float = setting(8.0, "Seconds to finish on SIGTERM; under Docker's 10 before it kills.", low=0)
