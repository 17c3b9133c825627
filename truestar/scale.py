"""The range that ratings lie in."""

import math
from dataclasses import dataclass

from truestar.errors import TruestarError


@dataclass(frozen=True)
class Scale:
    """The lowest and highest rating, both allowed.

    >>> Scale.parse("-10:10").span
    20.0
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", float(self.low))
        object.__setattr__(self, "high", float(self.high))
        if not (math.isfinite(self.span) and self.low < self.high):
            raise TruestarError(f"scale {self} must run from a lower number to a higher one, such as 1:5")

    @classmethod
    def parse(cls, text: str) -> "Scale":
        """Read `LOW:HIGH`."""
        try:
            low, high = (float(part) for part in text.split(":"))
        except ValueError:
            raise TruestarError(f"scale {text!r} is not LOW:HIGH, such as 1:5") from None
        return cls(low, high)

    @property
    def span(self) -> float:
        return self.high - self.low

    def __str__(self) -> str:
        return f"{self.low:.15g}:{self.high:.15g}"


FIVE_STARS = Scale(1, 5)
