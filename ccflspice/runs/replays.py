"""Start-up and faults edge by edge, with the design's real timing capacitors.

Such a scenario lasts up to seconds, far too long for the switching level. So the envelope level
runs it whole, and the switching level replays only its hardest moments, each from the envelope's
state just before.
"""

import math
from collections.abc import Iterable, Iterator

from ccflspice.circuit.netlist import deck_text
from ccflspice.design.files import load_design
from ccflspice.design.schema import Design
from ccflspice.runs import signals
from ccflspice.runs.decks import Plan, plan
from ccflspice.runs.inverter import inverter_for
from ccflspice.runs.result import Result
from ccflspice.runs.warm_start import operating_point, warmed
from ccflspice.simulator import SimulatorOptions, simulate
from ccflspice.waveforms import Trace, Waveforms

# In carrier cycles.
_HANDOVER = 12  # not measured: the envelope knows no ripple, so the switches start with a jolt
_BEFORE = 12
_AFTER = 36
_PHASES = (0, 1 / 6, 1 / 3)  # one of them is within 30° of a peak
_AROUND_A_RETRY = 4  # its spike comes within three
_LATTICE = (13, 5)  # Fibonacci numbers, which spread points evenly over two phases


def replays(
    whole: Result, moments: Iterable[float], options: SimulatorOptions
) -> Iterator[Waveforms]:
    """The switching waveforms around some moments of an envelope run."""
    averaged = plan(whole.design, "envelope")
    for start, stop in _windows(sorted(moments), whole.scope.period):
        yield from _window(whole, averaged, start, stop, options)


def restarts(whole: Result, options: SimulatorOptions) -> Iterator[Waveforms]:
    """The first retry, at phases all round the cycle.

    The switches start against a resonator that still rings, and their current depends on the
    phases of that ringing and of the oscillator. On a board, every pair of them comes in time.
    """
    period, times = whole.scope.period, [event.time for event in whole.events]
    retry = next((e.time for e in whole.events if e.name == "retry"), None)
    if retry is None:
        return
    start, stop = retry - _AROUND_A_RETRY * period, retry + _AROUND_A_RETRY * period
    if any(start - (_HANDOVER + 1) * period < time < retry for time in times):
        yield from replays(whole, [retry], options)  # too short a pause to start in
        return
    averaged, (count, stride) = plan(whole.design, "envelope"), _LATTICE
    for index in range(count):
        earlier, turn = index * stride % count / count * period, math.tau * index / count
        yield from _window(whole, averaged, start - earlier, stop, options, turn)


def _window(
    whole: Result,
    averaged: Plan,
    start: float,
    stop: float,
    options: SimulatorOptions,
    turn: float = 0,
) -> Iterator[Waveforms]:
    removed, period = averaged.inverter.stimulus.lamp_removed_at, whole.scope.period
    begin = max(start - _HANDOVER * period, 0.0)
    state = operating_point(averaged.build, whole.scope.waveforms.between(0, begin), turn)
    # What a fault does depends on its instant: unplugging traps that voltage on the output.
    onsets = (removed or 0.0, *(fault.time for fault in whole.design.faults.values()))
    for phase in _PHASES if any(begin < time < stop for time in onsets) else _PHASES[:1]:
        origin = begin - phase * period
        # A steady deck has a constant supply, and an ammeter in every semiconductor.
        scenario = {"name": "steady", "stop": stop - begin}
        if removed is not None and removed < stop:
            scenario["remove_lamp_at"] = max(removed - origin, 0.0)
        design = load_design(whole.design, {"scenario": scenario})
        steady = inverter_for(design.model_copy(update={"faults": {}})).stimulus
        planned = plan(_with_faults_from(design, origin, stop), "switching", stimulus=steady)
        deck = deck_text(warmed(planned.deck, planned.transient, state))
        label = f"{averaged.label} at {start:.4g} s"
        waveforms = simulate(deck, planned.transient.stop, options, label=label).waveforms
        yield waveforms.between(start - begin, stop - begin)


def _with_faults_from(design: Design, begin: float, stop: float) -> Design:
    """The faults that have come by `stop`, on a clock that starts at `begin`."""
    faults = {
        name: fault.model_copy(update={"time": max(fault.time - begin, 0.0)})
        for name, fault in design.faults.items()
        if fault.time < stop
    }
    return design.model_copy(update={"faults": faults})


def hard_moments(whole: Result) -> list[float]:
    """The start or the fault, the stop, and the highest output voltage and input current."""
    opening = _opening(whole)
    drawn = whole.scope.between(opening, whole.waveforms.stop).trace("input_current")
    stop = next((e.time for e in whole.events if e.name == "shutdown" and e.time >= opening), None)
    return [opening, highest_output(whole), _time_of_highest(drawn), stop or opening]


def highest_output(whole: Result) -> float:
    running = whole.scope.between(_opening(whole), whole.waveforms.stop)
    output = max((running[f"{lamp}_voltage"] for lamp in running.lamps), key=signals.peak)
    return _time_of_highest(signals.peak_envelope(output, running.period))


def last_moment(whole: Result) -> float:
    return whole.waveforms.stop - _AFTER * whole.scope.period


def before_the_stop(whole: Result, last_replay: Waveforms) -> Waveforms:
    """The cycles that lead up to a shutdown, in the last replay of a run's `hard_moments`."""
    stop = last_replay.stop - _AFTER * whole.scope.period
    return last_replay.between(stop - _BEFORE * whole.scope.period, stop)


def _opening(whole: Result) -> float:
    return whole.fault_time or next((e.time for e in whole.events if e.name == "start"), 0.0)


def _time_of_highest(trace: Trace) -> float:
    return float(trace.time[trace.values.argmax()])


def _windows(moments: list[float], period: float) -> list[tuple[float, float]]:
    """Moments that lie close together share a window."""
    windows: list[tuple[float, float]] = []
    for moment in moments:
        earliest = max(min(_HANDOVER * period, moment - period), 0.0)  # not the supply's own step
        start, stop = max(moment - _BEFORE * period, earliest), moment + _AFTER * period
        if windows and start - windows[-1][1] < _BEFORE * period:
            start = windows.pop()[0]
        windows.append((start, stop))
    return windows
