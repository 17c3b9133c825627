"""Settings of alerts."""

from dataclasses import dataclass

from truestar.settings.field import Section, setting

_SUBJECTS = ("flag", "watch", "ring")


@dataclass(frozen=True, kw_only=True)
class Alerts(Section):
    """Where workers send word of flags, watches and rings."""

    webhooks: tuple[str, ...] = setting((), "URLs that get each alert as a signed Standard Webhook.", secret=True)
    secrets: tuple[str, ...] = setting((), "`whsec_` keys that sign them; two while one replaces another.", secret=True)
    slack: tuple[str, ...] = setting((), "URLs of Slack incoming webhooks.", secret=True)
    about: tuple[str, ...] = setting(_SUBJECTS, "What to send word of.", choices=_SUBJECTS)
    console_url: str | None = setting(None, "The console's address as moderators reach it, for a link in each alert.")
    timeout: float = setting(15.0, "Seconds to wait for a destination's answer.", low=0.1)
    retry_seconds: float = setting(5.0, "Seconds before the first retry. They double, up to 64 times this.", low=0.01)
