"""Whether a run has reached a constant operating point."""

from dataclasses import dataclass

import numpy as np

from ccflspice import measure
from ccflspice.waveforms import Trace

MOST_DRIFT = 0.002
MOST_SWING = 0.05
_STRETCH = 1 / 6  # of the run: about one time constant of a loop that has had time to settle


@dataclass(frozen=True)
class Settling:
    """Fractions of the lamp current: the change between the last two stretches, and the swing."""

    drift: float
    swing: float

    @property
    def drifts(self) -> bool:
        return abs(self.drift) > MOST_DRIFT

    @property
    def oscillates(self) -> bool:
        return self.swing > MOST_SWING + 4 * abs(self.drift)

    @property
    def complaint(self) -> str:
        if self.oscillates:
            return (
                f"Not settled: the lamp current swings by {self.swing:.0%} from cycle to cycle. "
                "The loop or the lamp is probably oscillating; try a larger feedback capacitor."
            )
        if self.drifts:
            return (
                f"Not settled: the lamp current still moves by {self.drift:+.2%} over the last "
                "sixth of the run. Raise scenario.stop."
            )
        return ""


def settling(current: Trace) -> Settling:
    """Judge the lamp current's rms envelope."""
    stretch = (current.stop - current.start) * _STRETCH
    both = current.after(current.stop - 2 * stretch)
    earlier = measure.mean(both.before(current.stop - stretch))
    later = measure.mean(both.after(current.stop - stretch))
    # Percentiles, so that one cycle's numerical jitter is not taken for an oscillation.
    even = np.interp(np.linspace(both.start, both.stop, 500), both.time, both.values)
    low, high = np.percentile(even, [5, 95])
    return Settling(later / earlier - 1, float(high - low) / later)
