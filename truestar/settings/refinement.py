"""Thresholds of the whole-graph analysis."""

from dataclasses import dataclass

from truestar.settings.field import Section, setting


@dataclass(frozen=True, kw_only=True)
class Rings(Section):
    """Accounts that rate or vote in lockstep, and their conduct. A star is a quarter of the rating scale."""

    min_accounts: int = setting(4, "Accounts in the smallest ring; a household can be three.", low=2)
    min_evidence: float = setting(30.0, "Nats by which a ring must beat chance, after paying for the search.", low=0)
    unanimity: float = setting(0.8, "Share of a ring's ratings of a target that must agree.", low=0.5, high=1)
    min_lift: float = setting(4.0, "Times more members on a target than their activity explains.", low=1)
    min_gap: float = setting(0.5, "Stars between a ring and an item's other raters for it to be a target.", low=0.01)
    burst_gap: float = setting(0.75, "Mean gap over the targets of a ring that is close in time.", low=0)
    slow_gap: float = setting(1.0, "Mean gap of any other ring; shared taste reaches about 0.9.", low=0)
    min_purity: float = setting(0.8, "Share of members among all who attend the targets as they do.", low=0, high=1)
    min_cohesion: float = setting(1.5, "Times more targets per member than per dissenter; 1 for a series.", low=0)
    mild_cohesion: float = setting(4.0, "The same for a ring whose gap is just enough; less as the gap grows.", low=0)
    effort: float = setting(
        1.0, "Multiplies the work spent on the search, which is linear in the log.", low=0, high=100
    )

    dissent_stars: float = setting(1.6, "Stars from an item's other raters at which a rating is far out.", low=0)
    dissent_cost: float = setting(0.7, "Conduct lost by an account whose every rating is far out.", low=0, high=0.99)
    one_sided_cost: float = setting(0.25, "Conduct lost by an account that gives one extreme only.", low=0, high=0.99)
    held_cost: float = setting(0.9, "Conduct lost by an account whose every rating is held.", low=0, high=0.99)
    ring_cost: float = setting(0.9, "Conduct lost by a ring's member.", low=0, high=0.99)

    min_faction: int = setting(3, "Like votes on a review, by voters with a stake, that can be a faction.", low=1)
    faction_evidence: float = setting(7.0, "Nats by which their share must pass the site's usual one.", low=0)
    twin_cosine: float = setting(0.8, "User2Vec cosine from which voter and author count as one.", low=0, high=1)
