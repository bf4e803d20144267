"""Finding edges, and the two levels that a signal swings between."""

import numpy as np

from ccflspice.errors import NotMeasurableError
from ccflspice.measure.amplitude import maximum, mean, minimum
from ccflspice.waveforms.trace import Array, Trace

_ROUNDING_NOISE = 1e-9  # of the signal's size
_LEVEL_BINS = 100
_PLATEAU_SHARE = 0.35  # of the time spent on that side of the mean; a sine's crest has 0.22
_SMALLEST_SWING = 0.25  # of the peak-to-peak; plateaus nearer than this are not the two states


def crossings(trace: Trace, level: float, rising: bool = True, hysteresis: float = 0.0) -> Array:
    """The times at which the trace passes `level`; empty if it never does.

    A crossing counts only if it takes the trace right through a band `hysteresis` wide,
    centred on the level.
    """
    excess = trace.values - level if rising else level - trace.values
    return upward_zeros(trace.time, excess, hysteresis / 2)


def upward_zeros(time: Array, values: Array, margin: float | Array) -> Array:
    """The last zero on each way up from below -`margin` to above +`margin`."""
    _, arrivals = passages(values < -margin, values > margin)
    steps = np.flatnonzero((values[:-1] <= 0) & (values[1:] > 0))
    return time_of_level(time, values, steps[steps.searchsorted(arrivals) - 1], 0.0)


def passages(low: Array, high: Array) -> tuple[Array, Array]:
    """For each passage from low to high, the last low sample and the first high one."""
    decided = np.flatnonzero(low | high)
    state = high[decided]
    changes = np.flatnonzero(~state[:-1] & state[1:])
    return decided[changes], decided[changes + 1]


def time_of_level(time: Array, values: Array, steps: Array, level: float) -> Array:
    """Where `level` falls within each step that starts at an index in `steps`."""
    share = (level - values[steps]) / (values[steps + 1] - values[steps])
    times: Array = time[steps] + share * (time[steps + 1] - time[steps])
    return times


def state_levels(trace: Trace) -> tuple[float, float]:
    """The low and high levels: plateaus where there are any, so that spikes don't count."""
    lowest, highest = minimum(trace), maximum(trace)
    swing = highest - lowest
    if swing <= _ROUNDING_NOISE * max(abs(lowest), abs(highest)):
        raise NotMeasurableError("The signal is constant: it has no edges or cycles.")
    durations = np.diff(trace.time)
    middles = (trace.values[:-1] + trace.values[1:]) / 2
    bins = ((middles - lowest) / swing * _LEVEL_BINS).astype(np.intp)
    level_steps = np.abs(np.diff(trace.values)) < 2 * swing / _LEVEL_BINS

    def plateau(side: Array, otherwise: float) -> float:
        dwell = durations * (side & level_steps)
        near = np.abs(bins - np.bincount(bins, dwell).argmax()) <= 1
        if dwell[near].sum() <= _PLATEAU_SHARE * durations[side].sum():
            return otherwise
        return _weighted_median(middles[near], dwell[near])

    upper = middles > mean(trace)
    low, high = plateau(~upper, lowest), plateau(upper, highest)
    return (low, high) if high - low >= _SMALLEST_SWING * swing else (lowest, highest)


def mid_level_edges(trace: Trace) -> tuple[Array, Array]:
    """The times of the rising and of the falling edges, ignoring ringing and notches."""
    low, high = state_levels(trace)
    level, hysteresis = (low + high) / 2, (high - low) / 2
    return crossings(trace, level, True, hysteresis), crossings(trace, level, False, hysteresis)


def _weighted_median(values: Array, weights: Array) -> float:
    order = values.argsort()
    total = weights[order].cumsum()
    return float(values[order[total.searchsorted(total[-1] / 2)]])
