"""When evidence is enough to hold ratings."""

from truestar.kernel.compiled import inlined
from truestar.kernel.table import Record
from truestar.methods.guard.crowds import ANYONE, THIN
from truestar.methods.guard.runs import Finding

_NEARLY_ALL = 0.92
"""Where this share of honest raters would agree anyway, unanimity says nothing."""


@inlined
def total_evidence(finding: Finding) -> float:
    return finding.values + finding.rate + finding.crowd


@inlined
def convicts(guard: Record, setting: Record, finding: Finding, established: bool) -> bool:
    """Whether a run is a campaign's. Less is asked of one already held, or of more of an established campaign."""
    bar = guard.hysteresis if established or 2 * finding.was_held >= finding.matching else 1.0
    # Arrival looks again after every rating, and would find such a streak at the start of many honest rushes.
    unanimous = finding.matching == finding.among >= guard.unanimous_ratings and (setting.hindsight or bar < 1)
    unanimous &= finding.pattern.crowd != ANYONE and finding.usual_share < _NEARLY_ALL
    values = finding.values + guard.unanimity * unanimous
    # Where every account is thin the crowd says nothing, but no real change of opinion is this pure.
    blatant = finding.pattern.crowd == THIN and finding.pattern.reach == 1 and finding.matching == finding.among
    blatant &= finding.values >= bar * guard.blatant_values and finding.matching >= 2 * guard.unanimous_ratings
    return (
        finding.matching >= bar * guard.least_ratings
        and finding.excess >= bar * guard.least_excess
        and finding.shift >= bar * guard.least_shift
        and values >= bar * guard.value_evidence
        and values + finding.crowd >= bar * (guard.evidence_besides_rate + setting.chances)
        and (finding.rate + finding.crowd >= bar * guard.context_evidence or blatant)
        and total_evidence(finding) >= bar * (guard.evidence + setting.chances)
    )


@inlined
def is_remainder(guard: Record, finding: Finding) -> bool:
    """Whether what is left in a campaign's own period still leans its way. The campaign itself is the context."""
    return finding.values >= guard.value_evidence and finding.excess >= guard.least_excess / 3
