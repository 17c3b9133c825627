"""The search for a campaign among an item's ratings, in time linear in their number."""

import math

import numpy as np

from truestar.events.log import NO_TIME
from truestar.kernel.compiled import inlined, part
from truestar.kernel.ids import NONE
from truestar.kernel.table import Record
from truestar.methods.guard.crowds import UNVERIFIED
from truestar.methods.guard.evidence import examine
from truestar.methods.guard.opinion import fill_opinions, forget_terms
from truestar.methods.guard.runs import Finding, Pattern, Run, has_value, in_crowd, matches, no_finding
from truestar.tables.records import BINS, CROWDS

# A run that is worth examining, and how much it stands out.
LEAD = np.dtype(
    [("surprise", "f8"), ("crowd", "i8"), ("bins", "i8"), ("first", "i8"), ("last", "i8"), ("inside", "i8")]
)
LEADS = 12
_LEAST_SURPRISE = 7.0  # nats
_WIDER = 1.5
_SITE_STRENGTH = 5.0  # ratings' worth of the site among those outside a run

_TOP = BINS - 1
_BINS_USED = ((_TOP, _TOP), (_TOP, _TOP - 1), (0, 0), (0, 1), (0, _TOP))
# Runs are sought where matching ratings come this many times denser than on average: among the item's own ratings,
# in the site's traffic, and by the calendar. They differ so as to find slow, brisk and sudden campaigns.
_SEARCHES = ((0, 0.5), (0, 1.2), (0, 2.5), (1, 0.5), (1, 1.2), (1, 2.5), (1, 10.0), (2, 30.0))


@part
def densest_run(clock: np.ndarray, density: float) -> tuple[int, int, float]:
    """The run of events that most exceeds `density` per unit of `clock`: its ends and its surplus (Kadane)."""
    first = last = start = 0
    best = surplus = 1.0
    for k in range(1, len(clock)):
        surplus -= density * (clock[k] - clock[k - 1])
        if surplus <= 0:
            surplus, start = 0.0, k
        surplus += 1
        if surplus > best:
            first, last, best = start, k, surplus
    return first, last, best


@part
def _collect(entries: np.ndarray, pattern: Pattern, clocks: np.ndarray) -> int:
    """Put the matching entries' readings of the three clocks in `clocks`, and count them."""
    count = 0
    for k in range(len(entries)):
        clocks[0, count], clocks[1, count], clocks[2, count] = k, entries[k].tick, entries[k].time
        count += matches(entries[k], pattern)
    return count


@inlined
def _fit(hits: float, size: float) -> float:
    share = hits / size
    return hits * math.log(share + 1e-12) + (size - hits) * math.log(1 - share + 1e-12)


@inlined
def _site_share(setting: Record, pattern: Pattern) -> float:
    second = setting.values[pattern.second_bin] * (pattern.first_bin != pattern.second_bin)
    return setting.values[pattern.first_bin] + second


@inlined
def _surprise(inside: int, size: float, outside: float, rest: float, on_site: float) -> float:
    """Nats by which the share of matches among some ratings stands above that in the rest."""
    outside, rest = outside + _SITE_STRENGTH * on_site, rest + _SITE_STRENGTH
    if inside == 0 or inside / size <= outside / rest:
        return 0.0
    return _fit(float(inside), size) + _fit(outside, rest) - _fit(inside + outside, size + rest)


@inlined
def _offer(leads: np.ndarray, surprise: float, crowd: int, bins: int, first: int, last: int, inside: int) -> None:
    """It may take the place of the same ratings under another crowd's name, or else of the weakest lead."""
    weakest = 0
    for k in range(len(leads)):
        if leads[k].inside == inside and leads[k].bins == bins and leads[k].first == first and leads[k].last == last:
            weakest = k
            break
        weakest = k if leads[k].surprise < leads[weakest].surprise else weakest
    if surprise > leads[weakest].surprise:
        lead = leads[weakest]
        lead.surprise, lead.crowd, lead.bins, lead.first, lead.last = surprise, crowd, bins, first, last
        lead.inside = inside


@part
def _offer_whole_life(setting: Record, entries: np.ndarray, pattern: Pattern, bins: int, leads: np.ndarray) -> None:
    """A campaign that lasts as long as the item, or has no times, shows only in how its crowd differs from the rest."""
    inside = members = outside = 0
    for entry in entries:
        inside, members = inside + matches(entry, pattern), members + in_crowd(entry, pattern.crowd)
        outside += has_value(entry, pattern) and not in_crowd(entry, pattern.crowd)
    usual = _site_share(setting, pattern)
    surprise = _surprise(inside, float(members), float(outside), float(len(entries) - members), usual)
    _offer(leads, surprise, pattern.crowd, bins, 0, len(entries) - 1, inside)


@part
def _offer_runs(
    guard: Record,
    setting: Record,
    entries: np.ndarray,
    pattern: Pattern,
    bins: int,
    clocks: np.ndarray,
    leads: np.ndarray,
) -> None:
    """`clocks` has the matching entries, and the entries all have times."""
    size, count = len(entries), clocks.shape[1]
    # The calendar is taken without its ends, so that one absurd time cannot stretch it.
    seconds = entries[size - 2].time - entries[1].time + setting.resolution
    spans = (float(size), entries[size - 1].tick - entries[0].tick + 1, seconds)
    usual = _site_share(setting, pattern) * setting.crowd_shares[pattern.crowd]
    for clock, denser in _SEARCHES:
        density = denser * count / spans[clock]
        density = min(density, (1 + 3 * count / size) / 4) if clock == 0 else density
        first, last, _ = densest_run(clocks[clock], density)
        inside, length = last - first + 1, clocks[0, last] - clocks[0, first] + 1
        if inside >= guard.least_ratings:
            surprise = _surprise(inside, length, float(count - inside), size - length, usual)
            # A rush counts too, but with ever less weight, since honest ones are dense.
            lasted = clocks[2, last] - clocks[2, first] + setting.resolution
            surprise += 2 * min(surprise, max(0.0, math.log(length / size * seconds / lasted)))
            first, last = int(clocks[0, first]) + setting.undated, int(clocks[0, last]) + setting.undated
            _offer(leads, surprise, pattern.crowd, bins, first, last, inside)


@part
def _find_leads(guard: Record, setting: Record, entries: np.ndarray, clocks: np.ndarray, leads: np.ndarray) -> None:
    dated = entries[setting.undated :]
    for lead in leads:
        lead.surprise, lead.inside = _LEAST_SURPRISE, 0
    present = 0
    for entry in entries:
        present |= int(np.int64(entry.crowds))
    for crowd in range(CROWDS):
        # A giveaway brings unverified ratings at both ends, so those count only if they lean one way.
        for bins in range((len(_BINS_USED) - (crowd == UNVERIFIED)) * (present >> crowd & 1)):
            pattern = Pattern(crowd, _BINS_USED[bins][0], _BINS_USED[bins][1])
            count = _collect(dated, pattern, clocks)
            if count + setting.undated >= guard.least_ratings:
                _offer_whole_life(setting, entries, pattern, bins, leads)
            if count >= max(3, guard.least_ratings):
                _offer_runs(guard, setting, dated, pattern, bins, clocks[:, :count], leads)


@part
def plainest_campaign(
    guard: Record, setting: Record, entries: np.ndarray, clocks: np.ndarray, leads: np.ndarray, counts: np.ndarray
) -> Finding:
    """The run with the most evidence. The last three arguments are scratch space.

    Once one has enough, much longer ones are passed over. They may have more only because no honest story fits both a
    campaign and its surroundings.
    """
    best, longest = no_finding(), math.inf
    if len(entries) >= guard.least_ratings:
        setting.undated = 0
        for entry in entries:
            setting.undated += entry.time <= NO_TIME
        _find_leads(guard, setting, entries, clocks, leads)
        for _ in range(len(leads)):
            lead = _take_strongest(leads)
            if lead == NONE:
                break
            bins = _BINS_USED[leads[lead].bins]
            run = Run(Pattern(leads[lead].crowd, bins[0], bins[1]), leads[lead].first, leads[lead].last)
            length = entries[run.last].tick - entries[run.first].tick + 1
            if setting.opinions[0, 0] == 0:  # Most reviews have no lead, and never need them.
                fill_opinions(guard, setting)
                forget_terms(counts[0])
            if length <= longest:
                found = examine(guard, setting, entries, run, counts[0])
                best = found if found.evidence > best.evidence else best
                longest = min(longest, _WIDER * length) if found.evidence >= setting.bar else longest
    return best


@inlined
def _take_strongest(leads: np.ndarray) -> int:
    """Its position, or NONE when all are taken."""
    strongest, surprise = NONE, _LEAST_SURPRISE
    for k in range(len(leads)):
        if leads[k].surprise > surprise:
            strongest, surprise = k, leads[k].surprise
    if strongest != NONE:
        leads[strongest].surprise = 0
    return strongest
