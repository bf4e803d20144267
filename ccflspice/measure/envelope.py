"""Envelopes of an AC carrier whose period is only roughly known.

A window of the nominal period would beat against the real one. So each window is one real
cycle, between zero crossings; where the carrier is dead, starting or dying, windows as long as
the nearest real cycle fill the gap.
"""

import math

import numpy as np

from ccflspice.errors import InputError
from ccflspice.measure.amplitude import peak, step_products
from ccflspice.measure.edges import upward_zeros
from ccflspice.waveforms.trace import Array, Trace

_SHORTEST_CYCLE, _LONGEST_CYCLE = 0.55, 1.75  # nominal periods
_MARGIN = 0.3  # of the local amplitude: how far a real half-cycle swings past zero
_MAX_CYCLES = 10_000_000


def cycle_rms(trace: Trace, period: float) -> Trace:
    """The rms of each cycle, at its middle. `period` may be 40 % off."""
    starts, stops = _windows(trace, period)
    if trace.start == trace.stop:
        return abs(trace)
    cut, bounds = _cut(trace, starts, stops)
    # Summed per window: differences of a running total would lose a weak cycle after strong ones.
    energies = np.append(step_products(cut.values, cut.values) * np.diff(cut.time), 0.0)
    squares = np.add.reduceat(energies, bounds)[::2] / (stops - starts)
    return _spanning(trace, (starts + stops) / 2, np.sqrt(squares))


def cycle_peak(trace: Trace, period: float) -> Trace:
    """The largest magnitude in each cycle, at its middle. `period` may be 40 % off."""
    starts, stops = _windows(trace, period)
    return _spanning(trace, (starts + stops) / 2, _peaks(trace, starts, stops))


def bands(trace: Trace, columns: int) -> tuple[Array, Array, Array]:
    """Time, lowest and highest in each of `columns` equal slices."""
    edges = np.linspace(trace.start, trace.stop, columns + 1)
    at_edges = np.interp(edges, trace.time, trace.values)
    lowest = np.minimum(at_edges[:-1], at_edges[1:])
    highest = np.maximum(at_edges[:-1], at_edges[1:])
    firsts = trace.time.searchsorted(edges[:-1])
    filled = np.diff(firsts, append=len(trace.time)) > 0
    lowest[filled] = np.minimum(lowest[filled], np.minimum.reduceat(trace.values, firsts[filled]))
    highest[filled] = np.maximum(highest[filled], np.maximum.reduceat(trace.values, firsts[filled]))
    return (edges[:-1] + edges[1:]) / 2, lowest, highest


def _windows(trace: Trace, period: float) -> tuple[Array, Array]:
    duration = trace.stop - trace.start
    if not (period > 0 and duration / period <= _MAX_CYCLES):
        raise InputError(f"A carrier period of {period:g} s does not suit {duration:g} s of data.")
    if not peak(trace) or duration <= period:
        return np.array([trace.start]), np.array([trace.stop])
    starts, stops = _real_cycles(trace, period)
    lengths = np.concatenate((stops[:1] - starts[:1], stops - starts)) if len(starts) else [period]
    fill_starts, fill_stops = _fill(
        trace, np.append(trace.start, stops), np.append(starts, trace.stop), np.asarray(lengths)
    )
    starts, stops = np.append(starts, fill_starts), np.append(stops, fill_stops)
    _, order = np.unique(starts + stops, return_index=True)
    return starts[order], stops[order]


def _real_cycles(trace: Trace, period: float) -> tuple[Array, Array]:
    edges = np.linspace(
        trace.start, trace.stop, math.floor((trace.stop - trace.start) / period) + 1
    )
    peaks = _peaks(trace, edges[:-1], edges[1:])
    amplitude = np.interp(trace.time, (edges[:-1] + edges[1:]) / 2, peaks)
    zeros = upward_zeros(trace.time, trace.values, _MARGIN * amplitude)
    lengths = np.diff(zeros) / period
    real = (lengths >= _SHORTEST_CYCLE) & (lengths <= _LONGEST_CYCLE)
    return zeros[:-1][real], zeros[1:][real]


def _fill(trace: Trace, begins: Array, ends: Array, widths: Array) -> tuple[Array, Array]:
    """Windows spread evenly over each gap. They overlap rather than hold part of a cycle."""
    counts = np.ceil((ends - begins) / widths).astype(np.intp)
    gap = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(gap)) - (counts.cumsum() - counts)[gap]
    middles = begins[gap] + (place + 0.5) / counts[gap] * (ends - begins)[gap]
    starts = np.maximum(
        np.minimum(middles - widths[gap] / 2, trace.stop - widths[gap]), trace.start
    )
    return starts, np.minimum(starts + widths[gap], trace.stop)


def _cut(trace: Trace, starts: Array, stops: Array) -> tuple[Trace, Array]:
    """The trace with a sample at every window's ends, and their indices: start, stop, start…"""
    ends = np.column_stack((starts, stops)).ravel()
    added = np.unique(ends)
    places = trace.time.searchsorted(added)
    time = np.insert(trace.time, places, added)
    values = np.insert(trace.values, places, np.interp(added, trace.time, trace.values))
    return Trace(time, values), time.searchsorted(ends)


def _peaks(trace: Trace, starts: Array, stops: Array) -> Array:
    cut, bounds = _cut(trace, starts, stops)
    sizes = np.abs(cut.values)
    peaks: Array = np.maximum(np.maximum.reduceat(sizes, bounds)[::2], sizes[bounds[1::2]])
    return peaks


def _spanning(trace: Trace, middles: Array, values: Array) -> Trace:
    time = np.concatenate(([trace.start], middles, [trace.stop]))
    return Trace(time, np.concatenate((values[:1], values, values[-1:])))
