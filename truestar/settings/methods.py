"""Parameters of the published methods."""

from dataclasses import dataclass

from truestar.settings.field import Section, setting

USER_FEATURES = (
    *("activity", "objectivity", "consistency", "wc", "rdma", "wda", "wdma", "degsim", "degsim-prime", "lengthvar"),
    *("fmv", "fmd", "pv", "fmtd", "tmf"),
)


@dataclass(frozen=True, kw_only=True)
class RobuRec(Section):
    """Admission control (Noh 2014)."""

    warm_up: int = setting(20, "Ratings of an item that are admitted unchecked and fix its Agreement.", low=1)
    alpha: float = setting(
        1.2, "Factor on Trust for a rating above the Agreement; one below uses 2 - alpha.", low=1, high=1.99
    )
    c_max: float = setting(2.0, "Trust at which ratings above the Agreement are held.", low=1e-6)
    c_min: float = setting(0.2, "Trust at which ratings below the Agreement are held.", low=0)
    derive_c_min: bool = setting(False, "Take C_min as C_max times the lowest rating over the highest (eq. 4.9).")
    dynamic_c_max: str = setting(
        "fixed",
        "Scale the ceiling by the site's spread, or by each item's condition.",
        choices=("fixed", "global", "fuzzy"),
    )
    dynamic_alpha: str = setting(
        "fixed",
        "Take shorter steps where the site's, or the item's, ratings vary more.",
        choices=("fixed", "global", "local"),
    )
    cut_off: float | None = setting(None, "Epoch seconds until which ratings are initial; later items use the warm-up.")
    equal_per_user: float = setting(0.2, "Cap on ratings equal to the Agreement, as a share of all accounts.", low=0)
    equal_per_rating: float = setting(2.0, "The same cap, as a multiple of the item's initial ratings.", low=0)


@dataclass(frozen=True, kw_only=True)
class TrueReputation(Section):
    """True-Reputation with age (Gal and Faiterberg 2018)."""

    activity_slope: float = setting(0.02, "Slope of the activity sigmoid, per rating; the paper's.", low=0)
    busiest_left_out: float = setting(
        0.0, "Share of the busiest users left out of the activity midpoint; Oh et al. use 0.2.", low=0, high=1
    )
    objectivity_slope: float = setting(-2.5, "Slope per standard deviation of distance; the paper's.", high=0)
    tolerance: float = setting(1e-6, "Cosine distance between rounds at which to stop; the authors'.", low=0)
    max_iterations: int = setting(50, "Rounds at most, since the iteration can cycle for ever.", low=1, high=10_000)
    cutoff: str = setting("none", "Drop the least confident ratings.", choices=("none", "constant", "percentile"))
    cutoff_level: float = setting(0.2, "The confidence, or share of an item's ratings, to cut at.", low=0, high=1)
    user_age: bool = setting(True, "In `true-reputation-age`, young accounts count less.")
    user_age_slope: float = setting(-0.2, "Slope per month of joining; the paper's.", high=0)
    item_age: bool = setting(True, "In `true-reputation-age`, old items stay near their plain mean.")
    item_age_slope: float = setting(-0.2, "Slope per year of release; the paper's.", high=0)


@dataclass(frozen=True, kw_only=True)
class TrustedUsers(Section):
    """Trustable users (Oh and Kim 2017)."""

    features: tuple[str, ...] = setting(("fmv",), "Features whose scores multiply into trust.", choices=USER_FEATURES)
    top: float = setting(0.7, "Share of each item's raters that count; the paper's best.", low=0, high=1)
    weighted: bool = setting(False, "Weigh the chosen raters by their trust, not equally.")
    goal: str = setting("either", "The attack that filler features expect.", choices=("either", "push", "nuke"))
    slopes: str = setting(
        "fitted", "Sigmoid slopes: from this log's spread, or the paper's for MovieLens.", choices=("fitted", "paper")
    )
    neighbours: int = setting(25, "Nearest users that DegSim averages over; the paper's.", low=1)
    overlap: int = setting(30, "Items in common below which DegSim' discounts a neighbour.", low=1)
    raters_compared: int = setting(1000, "Latest raters of an item that DegSim looks at; bounds its time.", low=1)


@dataclass(frozen=True, kw_only=True)
class ReviewQuality(Section):
    """Robust review quality (Sim 2017)."""

    robust: bool = setting(True, "Discount votes between similar users; off is the naive mean of the votes.")
    dimensions: int = setting(32, "Length of a user's vector; the thesis's.", low=2, high=1024)
    similarity: float = setting(0.8, "Cosine above which a vote is discounted (θ); the thesis's.", low=-1, high=1)
    steepness: float = setting(100.0, "How fast a vote's weight falls past that (μ); the thesis's.", low=0)
    prior: float = setting(2.5, "Quality of a review with no votes: the middle of 0 to 5.", low=0, high=5)
    prior_weight: float = setting(1.0, "Votes that the prior is worth; the thesis's.", low=0)
    amplification: float = setting(
        1.0,
        "Times more weight per point of quality. At 1 the weight is the quality; Sim's program uses 10.",
        low=1,
        high=1000,
    )


@dataclass(frozen=True, kw_only=True)
class Detection(Section):
    """Beta-distribution and process-control item detectors."""

    beta_quantile: float = setting(0.002, "Tail of an item's distribution that is exceptional.", low=0, high=0.5)
    beta_tests: int = setting(3, "How many of the five tests must fire: a majority.", low=1, high=5)
    spc_sigmas: float = setting(3.0, "Standard errors from the centre line to a control limit.", low=0)
    spc_grouped: bool = setting(False, "Chart items in six groups, by density and average, and not all together.")


@dataclass(frozen=True, kw_only=True)
class Prediction(Section):
    """Matrix factorisation."""

    rank: int = setting(20, "Factors per user and item; RobuRec's.", low=0, high=500)
    penalty: float = setting(12.0, "Ridge penalty (λ) on factors, for ratings put on five stars.", low=1e-6)
    bias_penalty: float = setting(3.0, "Ridge penalty on biases: the ratings of evidence they need.", low=1e-6)
    sweeps: int = setting(6, "Passes of coordinate descent; held-out error is flat by then.", low=1, high=1000)
    trimmed: float = setting(0.1, "Share of each item's worst-fitting ratings that LTSMF drops.", low=0, high=0.5)
    suspects: float = setting(0.1, "Share of users that the PCA baseline suspects.", low=0, high=1)
    components: int = setting(3, "Principal components that it looks at.", low=1, high=100)
