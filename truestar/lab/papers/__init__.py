"""Each paper's main experiment, rerun. Every module has `reproduce(data, settings)`, which yields tables."""

PAPERS = ("roburec", "true-reputation", "trusted-users", "beta", "review-quality")
