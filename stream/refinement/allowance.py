"""How much CPU time a quiet site may spend on refinement. A pass costs the same however little is new."""

_SHARE_OF_A_CORE = 0.025
_SECONDS_PER_INPUT = 0.01
"""So that a campaign pays for the pass that finds it. The user and item stages each count an event."""
_MOST_SAVED_SECONDS = 10.0


class Allowance:
    """Time and input earn CPU seconds, and passes spend them. One pass may overdraw."""

    def __init__(self) -> None:
        self._balance = _MOST_SAVED_SECONDS

    @property
    def overdrawn_for(self) -> float:
        """Seconds, if no more input comes."""
        return max(0.0, -self._balance) / _SHARE_OF_A_CORE

    def earn(self, seconds: float, inputs: int) -> None:
        earned = _SHARE_OF_A_CORE * seconds + _SECONDS_PER_INPUT * max(0, inputs)
        self._balance = min(self._balance + earned, _MOST_SAVED_SECONDS)

    def spend(self, cpu_seconds: float) -> None:
        """A pass that could not wait for the allowance writes off the debt of the one before."""
        self._balance = max(self._balance, 0.0) - cpu_seconds
