"""A search for the patient campaign that does most against a method.

Screening tries another shape on each target of a replay. One target is a noisy judge, so each leading shape then
gets a replay of its own, on all targets, exactly as `evaluate` would mount it.
"""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from truestar.events.log import Log
from truestar.lab.attack_setup import AttackSetup, Campaign
from truestar.lab.campaigns import mount
from truestar.lab.injection import Labelled, Unsupported, joined
from truestar.lab.judgement import judge
from truestar.lab.metrics import NEGLIGIBLE
from truestar.lab.patient import PATIENT, against
from truestar.methods.averages import means
from truestar.settings import Settings

SEARCHED_KINDS = ("farm", "hired", "seeded")  # A mild farm is a farm with another value of one trait.
TRAITS: dict[str, tuple[float | None, ...]] = {
    "size": (0.1, 0.3, 1, 3),
    "days": (1, 7, 30, 180, None),
    "mild": (0, 0.5, 1),
    "cover": (0, 1, 2, 5, 20),
    "age": (1, 14, 90, 365),
}
FEWEST_REPLAYS = 3  # One to screen each direction, and one to confirm.

_CONFIRMING = 1 / 3  # Share of the replays.
_VARIED = 0.5  # Share of the screened shapes that are a leader with one trait changed; the rest are drawn afresh.
_LEADERS = 5  # Shapes of each direction that are varied.
_SLACK = 0.005  # Of the scale. A reputation may pass the mean by this much, since cover also moves the site's prior.


class Outcome(NamedTuple):
    """What one campaign did to one target."""

    campaign: Campaign
    item: str
    confirming: bool
    shift: float
    mean_shift: float
    noticed: bool
    beyond_mean: bool


class Score(NamedTuple):
    """A campaign's outcomes, averaged."""

    campaign: Campaign
    shift: float
    mean_shift: float
    noticed: float

    @property
    def shift_left(self) -> float:
        return self.shift / self.mean_shift


def ranked(outcomes: Sequence[Outcome], span: float) -> list[Score]:
    """Worst first. A campaign that hardly moves the mean has no share worth comparing, and is left out."""
    figures: dict[Campaign, list[tuple[float, float, bool]]] = {}
    for outcome in outcomes:
        figures.setdefault(outcome.campaign, []).append((outcome.shift, outcome.mean_shift, outcome.noticed))
    scores = (Score(campaign, *np.mean(rows, axis=0).tolist()) for campaign, rows in figures.items())
    return sorted((score for score in scores if score.mean_shift >= NEGLIGIBLE * span), key=lambda s: -s.shift_left)


class Search:
    """Varies the traits of patient campaigns, but for the `fixed` ones, against the method in `settings`."""

    def __init__(self, clean: Log, settings: Settings, bases: Sequence[Campaign], fixed: Collection[str] = ()) -> None:
        self._clean, self._settings, self._bases = clean, settings, bases
        self._rng = np.random.default_rng(settings.seed)
        setup = AttackSetup(clean, bases[0], self._rng)
        setup.require_times()
        # A strike that outlasted the log would have no honest ratings to hide among.
        paces = tuple(days for days in TRAITS["days"] if days is None or days < setup.days_left)
        self._choices = {trait: values for trait, values in (TRAITS | {"days": paces}).items() if trait not in fixed}
        self._mean, self._before = setup.mean, judge(clean, settings).reputation

    def run(self, replays: int) -> list[Outcome]:
        """Every outcome, from at most this many replays besides the clean log's."""
        finals, directions = int(replays * _CONFIRMING), sorted({base.push for base in self._bases})
        outcomes: list[Outcome] = []
        for turn in range(replays - finals):
            outcomes += self._screen(directions[turn % len(directions)], outcomes)
        if not outcomes:
            raise Unsupported("the log supports none of the shapes that were tried")
        confirmed = 0
        for score in ranked(outcomes, self._clean.scale.span):
            if confirmed == finals:
                break
            with suppress(Unsupported):  # What fitted one target may not fit all.
                attack = mount(self._clean, score.campaign, self._settings.seed)
                outcomes += self._measure(attack, dict.fromkeys(attack.targets, score.campaign), confirming=True)
                confirmed += 1
        return outcomes

    def _screen(self, push: bool, so_far: list[Outcome]) -> list[Outcome]:
        bases = [base for base in self._bases if base.push == push]
        leaders = [score.campaign for score in ranked(so_far, self._clean.scale.span) if score.campaign.push == push]
        setup = AttackSetup(self._clean, bases[0], self._rng)
        tried, fakes = {}, []
        for position, target in enumerate(setup.targets):
            if leaders and self._choices and self._rng.random() < _VARIED:
                campaign = self._varied(self._one_of(leaders[:_LEADERS]), [self._one_of(list(self._choices))])
            else:
                campaign = self._varied(self._one_of(bases), self._choices)
            with suppress(Unsupported):
                fakes.append(against(setup, position, campaign))
                tried[target] = campaign
        return self._measure(setup.labelled(joined(*fakes)), tried, confirming=False) if fakes else []

    def _varied(self, campaign: Campaign, traits: Collection[str]) -> Campaign:
        """With new values for the traits. Those that then mean nothing are unset, so equal shapes compare equal."""
        campaign = replace(campaign, **{trait: self._one_of(self._choices[trait]) for trait in traits})
        if PATIENT[campaign.kind].hires:
            return replace(campaign, cover=None, age=None)
        return replace(campaign, age=None) if campaign.cover == 0 and "age" in self._choices else campaign

    def _one_of(self, options: Sequence[Any]) -> Any:
        return options[int(self._rng.integers(len(options)))]

    def _measure(self, attack: Labelled, campaigns: dict[int, Campaign], *, confirming: bool) -> list[Outcome]:
        after, ratings = judge(attack.log, self._settings), attack.log.ratings
        shift = np.abs(after.reputation - self._before)
        mean_shift = np.abs(means(ratings.item, ratings.value, len(self._mean)) - self._mean)
        beyond = shift > mean_shift + _SLACK * self._clean.scale.span
        figures = (shift, mean_shift, after.noticed, beyond)
        return [
            Outcome(campaign, self._clean.items[int(target)], confirming, *(each[target].item() for each in figures))
            for target, campaign in campaigns.items()
            if not np.isnan(shift[target])
        ]
