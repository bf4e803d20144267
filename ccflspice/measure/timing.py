"""Cycles, pulses and edges."""

import numpy as np

from ccflspice.errors import NotMeasurableError
from ccflspice.measure.amplitude import maximum, minimum
from ccflspice.measure.edges import mid_level_edges, passages, state_levels, time_of_level
from ccflspice.waveforms.trace import Array, Trace

_PAUSE = 1.75  # usual periods; anything longer is a gap between bursts or a skipped pulse


def cycle_starts(trace: Trace) -> Array:
    """The rising mid-level crossings: at least two, so at least one whole cycle."""
    starts, _ = mid_level_edges(trace)
    if len(starts) < 2:
        raise NotMeasurableError("The signal does not complete a whole cycle in the window.")
    return starts


def whole_cycles(trace: Trace) -> tuple[float, float]:
    """The longest window that runs from the start of one cycle to the start of another."""
    starts = cycle_starts(trace)
    return float(starts[0]), float(starts[-1])


def frequency(trace: Trace) -> float:
    """Cycles per second while the signal oscillates: pauses between bursts are left out."""
    return frequency_of(cycle_starts(trace))


def frequency_of(starts: Array) -> float:
    periods = np.diff(starts)
    usual = np.sort(periods)[3 * len(periods) // 4]
    return float(1 / periods[periods <= _PAUSE * usual].mean())


def duty(trace: Trace, level: float | None = None) -> float:
    """The share of whole cycles spent above `level`, by default the mid-level."""
    if level is None:
        level = sum(state_levels(trace)) / 2
    elif maximum(trace) <= level:
        return 0.0
    elif minimum(trace) >= level:
        return 1.0
    cycles = trace.between(*whole_cycles(trace))
    excess = cycles.values - level
    above = np.maximum(excess[:-1], 0) + np.maximum(excess[1:], 0)
    travel = np.abs(excess[:-1]) + np.abs(excess[1:])
    shares = np.divide(above, travel, out=np.zeros_like(above), where=travel > 0)
    return float(np.average(shares, weights=np.diff(cycles.time)))


def on_time(trace: Trace) -> float:
    """The mean width of the whole high pulses, at mid-level."""
    rises, falls = mid_level_edges(trace)
    ends = falls.searchsorted(rises)
    whole = ends < len(falls)
    return _mean_of(falls[ends[whole]] - rises[whole], "The signal has no whole pulse")


def rise_time(trace: Trace) -> float:
    """The mean time from 10 % to 90 % of the way between the low and high levels."""
    return _mean_of(_rise_times(trace), "The signal has no rising edge")


def fall_time(trace: Trace) -> float:
    """The mean time from 90 % to 10 %."""
    return _mean_of(_rise_times(-trace), "The signal has no falling edge")


def dead_time(a: Trace, b: Trace) -> float:
    """The mean gap from `a` falling to `b` rising, at mid-level; negative if they overlap."""
    _, offs = mid_level_edges(a)
    ons, ends = mid_level_edges(b)
    # Each fall of `a` belongs to the first pulse of `b` that has not ended by then.
    ends = np.append(ends, np.inf)
    pulse_ends = ends[ends.searchsorted(ons)]
    if not len(ons) or ends[0] < ons[0]:  # `b` starts high: that pulse's rise was not seen
        offs = offs[offs >= ends[0]]
    pulses = pulse_ends.searchsorted(offs, "right")
    seen = pulses < len(ons)
    gaps = ons[pulses[seen]] - offs[seen]
    return _mean_of(gaps, "The first signal's fall is never matched by a rise of the second")


def _rise_times(trace: Trace) -> Array:
    low, high = state_levels(trace)
    foot, top = low + 0.1 * (high - low), low + 0.9 * (high - low)
    departures, arrivals = passages(trace.values < foot, trace.values > top)
    ends = time_of_level(trace.time, trace.values, arrivals - 1, top)
    times: Array = ends - time_of_level(trace.time, trace.values, departures, foot)
    return times


def _mean_of(durations: Array, absence: str) -> float:
    if not len(durations):
        raise NotMeasurableError(f"{absence} in the window.")
    return float(durations.mean())
