"""Thresholds of the default method. Evidence is in nats: n means a chance of about exp(-n) without a campaign."""

from dataclasses import dataclass

from truestar.settings.field import Section, setting


@dataclass(frozen=True, kw_only=True)
class Guard(Section):
    """Detection, holding and weights."""

    thin_ratings: int = setting(2, "An account with at most this many ratings is thin.", low=1)
    young_days: float = setting(30.0, "An account is young for this many days.", low=0)
    idle_days: float = setting(7.0, "An account that rates after this many days without is returning.", low=0)
    memory: int = setting(60, "Ratings on each side of a run that form its baseline, so it follows change.", low=5)
    trigger: float = setting(
        6.0, "Nats of running evidence at which an item's recent ratings are reviewed.", low=1, high=40
    )
    review_depth: int = setting(256, "Recent ratings that such a review covers, at least.", low=16)

    evidence: float = setting(13.0, "Nats, of all three kinds, that raise a flag.", low=0)
    value_evidence: float = setting(4.0, "Nats that must come from the values: a rush alone is no campaign.", low=0)
    context_evidence: float = setting(
        2.5, "Nats that must come from rate or crowd: a change of opinion is none.", low=0
    )
    evidence_besides_rate: float = setting(6.5, "Nats that values and crowd must give: news also brings rushes.", low=0)
    unanimity: float = setting(3.0, "Nats forgiven of those two when a crowd's long run has no dissenter.", low=0)
    unanimous_ratings: int = setting(8, "Ratings in such a run, at least.", low=2)
    blatant_values: float = setting(
        18.0, "Nats at which twice as many thin accounts, all extreme, need no rush.", low=0
    )
    strong_values: float = setting(9.0, "Nats from values that cannot be a chance streak within an honest rush.", low=0)
    context_scale: float = setting(
        5.0, "Nats beyond which rate or crowd adds ever less: honest rushes get dense.", low=0.1
    )
    hysteresis: float = setting(
        0.7, "Share of those thresholds that keeps a case open, so flags don't flap.", low=0, high=1
    )
    least_ratings: int = setting(5, "Suspect ratings that a campaign needs.", low=1)
    least_excess: float = setting(
        0.45, "Share of a run that must be beyond the usual: a material effect.", low=0, high=1
    )
    least_shift: float = setting(
        0.06, "Share of the scale by which a run's mean must leave the baseline.", low=0, high=1
    )
    least_dispersion: float = setting(
        0.015, "Correlation assumed between nearby ratings, on top of the site's own.", low=0, high=1
    )
    rush_days: float = setting(60.0, "Days beyond which a raised rate counts ever less: items do get popular.", low=0)
    rate_shape: float = setting(3.0, "Gamma shape of an item's rate; lower expects more clumping.", low=0.1)

    settling_days: float = setting(3.0, "Days that a flag stays up after arrival has released its ratings.", low=0)
    quiet_days: float = setting(90.0, "Days without a hold before a campaign may count as over.", low=0)
    quiet_ratings: int = setting(10, "Ratings admitted after those days that end the case.", low=1)

    full_trust: float = setting(
        0.35, "Trust at which a rating has full weight: history can buy no more.", low=0.01, high=1
    )
    least_weight: float = setting(
        0.05, "Weight of a rating with no trust; everyone counts a little.", low=0.001, high=1
    )
    quality_weight: float = setting(0.5, "How far review quality can scale a weight up or down.", low=0, high=0.99)
    prior_weight: float = setting(
        1.0, "Ratings' worth of the site's mean in each reputation; steadies new items.", low=0
    )
