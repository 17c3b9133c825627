"""Word of flags, watches and rings, sent to webhooks and to Slack."""
