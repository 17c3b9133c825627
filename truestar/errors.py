"""The one error that callers are expected to handle."""


class TruestarError(Exception):
    """Bad input, a bad setting or an unusable server. The message names the cause and, where known, the fix."""
