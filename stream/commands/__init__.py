"""Commands that talk to servers."""
