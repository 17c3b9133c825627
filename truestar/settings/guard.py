"""Thresholds of the default method. Evidence is in nats: each makes a campaign e times likelier."""

from dataclasses import dataclass

from truestar.settings.field import Section, retired, setting


@dataclass(frozen=True, kw_only=True)
class Guard(Section):
    """Detection, holding and weights."""

    thin_ratings: int = setting(2, "An account with at most this many ratings is thin.", low=1)
    young_days: float = setting(30.0, "An account is young, and an item at its launch, for this many days.", low=0)
    idle_days: float = setting(7.0, "An account that rates after this many days without is returning.", low=0)
    memory: int = setting(60, "Ratings on each side of a run that form its baseline, so it follows change.", low=5)
    trigger: float = setting(
        6.0, "Nats of running evidence at which an item's recent ratings are reviewed.", low=1, high=40
    )
    review_depth: int = setting(256, "Recent ratings that such a review covers, at least.", low=16)

    evidence: float = setting(13.0, "Nats that ratings were added at which they are held and a flag is raised.", low=0)
    watch_evidence: float = setting(10.0, "Nats at which the item goes on watch. Holds last down to midway.", low=0)
    least_ratings: int = setting(5, "Suspect ratings that a campaign needs.", low=1)

    change_price: float = setting(2.0, "Nats that an honest story pays for a lasting change of opinion.", low=0)
    oddity_price: float = setting(4.5, "Nats that it pays for a rush or a passing opinion.", low=0)
    crowd_price: float = setting(6.5, "Nats that it pays for an unusual crowd at the usual pace.", low=0)
    likeness: float = setting(30.0, "Ratings' worth of confidence in the usual shape of an opinion or a crowd.", low=1)
    rate_shape: float = setting(3.0, "Gamma shape of an item's rate; lower expects more clumping.", low=0.1)
    honest_share: float = setting(0.7, "Share of a run's usual ratings that are always left admitted.", low=0, high=1)
    benefit_of_doubt: float = setting(10.0, "Nats against holding all of a run's suspects, and pro rata.", low=0)

    small_campaign: float = setting(23.0, "A campaign pays these nats over its size, as a handful is chance.", low=0)
    slight_campaign: float = setting(
        0.1, "It pays these over the share of the scale by which it moves the mean.", low=0
    )
    large_campaign: float = setting(5.0, "It pays these for each e-fold by which it swells the item's ratings.", low=0)
    mixed_campaign: float = setting(2.0, "It pays these for using two values, as honest raters do.", low=0)

    material_shift: float = setting(
        0.025, "Share of the scale by which holds must move a score for their flag to await a moderator.", low=0, high=1
    )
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

    value_evidence: float = retired(4.0)
    context_evidence: float = retired(2.5)
    evidence_besides_rate: float = retired(6.5)
    unanimity: float = retired(3.0)
    unanimous_ratings: int = retired(8)
    blatant_values: float = retired(18.0)
    strong_values: float = retired(9.0)
    context_scale: float = retired(5.0)
    hysteresis: float = retired(0.7)
    least_excess: float = retired(0.45)
    least_shift: float = retired(0.06)
    least_dispersion: float = retired(0.015)
    rush_days: float = retired(60.0)
