"""Whether a run has reached a constant operating point."""

from dataclasses import dataclass

import numpy as np

from ccflspice import measure
from ccflspice.waveforms import Trace

MOST_DRIFT = 0.0025
MOST_SWING = 0.05
_TIME_CONSTANTS = 7  # in a topology's estimate of its settling time


@dataclass(frozen=True)
class Settling:
    """Fractions of the lamp current: its change in one time constant of the loop, and the swing."""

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
                f"Not settled: the lamp current still moves by {self.drift:+.2%} in each time "
                "constant of the loop. Raise scenario.stop."
            )
        return ""


def settling(current: Trace, settling_time: float, error: float | None = None) -> Settling:
    """Judge the lamp current's rms envelope.

    A run much shorter than the loop's time constant shows little drift but much noise. There the
    integrator's own `error`, if it is known, says better how far the current has yet to go.
    """
    time_constant, duration = settling_time / _TIME_CONSTANTS, current.stop - current.start
    stretch = min(max(time_constant, duration / 8), duration / 3)
    both = current.after(current.stop - 2 * stretch)
    earlier = measure.mean(both.before(current.stop - stretch))
    later = measure.mean(both.after(current.stop - stretch))
    # Percentiles, so that one cycle's numerical jitter is not taken for an oscillation.
    even = np.interp(np.linspace(both.start, both.stop, 500), both.time, both.values)
    low, high = np.percentile(even, [5, 95])
    change = later / earlier - 1
    drift = change * max(time_constant / stretch, 1)
    if error is not None:
        drift = max(change, min(drift, -error, key=abs), key=abs)
    return Settling(drift, float(high - low) / later)
