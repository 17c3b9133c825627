"""Settings of the HTTP API and the console."""

from dataclasses import dataclass

from truestar.errors import TruestarError
from truestar.settings.field import Section, setting


@dataclass(frozen=True, kw_only=True)
class Web(Section):
    """Access and bounds."""

    token: str | None = setting(None, "Bearer token for writes, and for reads not straight to loopback.", secret=True)
    tokens: tuple[str, ...] = setting(
        (), "Named tokens, each NAME:ROLE:TOKEN, for a `reader`, a `producer` or a `moderator`.", secret=True
    )
    require_token: bool = setting(False, "Demand the token for reads on loopback too, since a proxy may leave no sign.")
    hosts: tuple[str, ...] = setting((), "Host names, besides loopback's, under which a proxy serves a loopback port.")
    body_bytes: int = setting(2**20, "Bytes in a request's body.", low=64)
    body_records: int = setting(1000, "Records in one post; they are checked on the worker's event loop.", low=1)
    page_size: int = setting(500, "Most rows in one page of a list, and ids in one request.", low=50)
    ledger_rows: int = setting(50_000, "Latest ledger rows read to explain one item or user.", low=1)
    listeners: int = setting(100, "Event streams open at once on one worker.", low=0)
    kafka_seconds: float = setting(10.0, "Seconds that a post waits for Kafka before it fails.", low=0.1)
    stall_seconds: float = setting(60.0, "Seconds without progress in a stage before /healthz fails.", low=0.1)
    start_seconds: float = setting(600.0, "The same while a worker compiles its engine or loads partitions.", low=0.1)
    item_url: str | None = setting(None, "Address of an item's page on your site, with `{item}` for its id.")
    user_url: str | None = setting(None, "Address of a user's page on your site, with `{user}`.")
    review_url: str | None = setting(None, "Address of a review on your site, with `{item}` and `{user}`.")

    def __post_init__(self) -> None:
        super().__post_init__()
        for page, url in self.site_pages.items():
            if not url.startswith(("http://", "https://")):
                raise TruestarError(f"setting {page}_url is {url!r}; it must start with http:// or https://")

    @property
    def site_pages(self) -> dict[str, str]:
        """The templates that are set, for `item`, `user` and `review`."""
        return {page: url for page in ("item", "user", "review") if (url := getattr(self, f"{page}_url"))}
