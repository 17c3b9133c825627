"""Attacks on a log, and measures of how well each method stands them."""
