"""How a signal approaches its final value."""

import numpy as np

from ccflspice.errors import InputError, NotMeasurableError
from ccflspice.measure.amplitude import maximum, mean, minimum, peak, peak_to_peak
from ccflspice.measure.edges import time_of_level
from ccflspice.waveforms.trace import Trace

_TAIL = 0.1  # of the trace: where the final value is read, unless it is given
_SMALLEST_STEP = 1e-3  # of the peak-to-peak


def settling_time(trace: Trace, band: float, final: float | None = None) -> float:
    """The time from the trace's start until it stays within ±`band` of `final`.

    `band` is a fraction of the final value, or of the largest excursion if that value is zero.
    """
    if not band > 0:
        raise InputError(f"A settling band of {band} is impossible. Give a fraction, such as 0.02.")
    # A value read from the tail means something only if the whole tail has settled.
    deadline = trace.stop if final is not None else _tail(trace).start
    target = mean(_tail(trace)) if final is None else final
    excursion = peak(trace - target)
    limit = band * (abs(target) if abs(target) > _SMALLEST_STEP * excursion else excursion)
    error = trace.values - target
    outside = np.flatnonzero(np.abs(error) > limit)
    if not len(outside):
        return 0.0
    last = outside[-1:]
    if last[0] + 1 < len(error):
        edge = np.copysign(limit, error[last[0]])
        settled = float(time_of_level(trace.time, error, last, edge)[0])
        if settled <= deadline:
            return settled - trace.start
    raise NotMeasurableError(f"The signal has not settled within ±{band * 100:g} % by the end.")


def overshoot(trace: Trace, final: float | None = None) -> float:
    """How far the trace goes past `final`, as a fraction of the step from its first value."""
    target = mean(_tail(trace)) if final is None else final
    step = target - float(trace.values[0])
    if abs(step) <= max(_SMALLEST_STEP * peak_to_peak(trace), 1e-9 * abs(target)):
        raise NotMeasurableError("The signal ends where it began: there is no step to overshoot.")
    furthest = maximum(trace) if step > 0 else minimum(trace)
    return max(0.0, (furthest - target) / step)


def _tail(trace: Trace) -> Trace:
    return trace.after(trace.stop - _TAIL * (trace.stop - trace.start))
