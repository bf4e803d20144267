"""Start-up and faults edge by edge, with the design's real timing capacitors.

Such a scenario lasts up to seconds, far too long for the switching level. So the envelope level
runs it whole, and the switching level replays only its hardest moments, each from the envelope's
state just before.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ccflspice.circuit.netlist import deck_text
from ccflspice.design.files import load_design
from ccflspice.design.schema import Design
from ccflspice.runs import signals
from ccflspice.runs.decks import plan
from ccflspice.runs.inverter import inverter_for
from ccflspice.runs.probes import Scope
from ccflspice.runs.result import Result
from ccflspice.runs.warm_start import operating_point, warmed
from ccflspice.simulator import SimulatorOptions, simulate
from ccflspice.waveforms import Trace, Waveforms

# In carrier cycles.
_HANDOVER = 12  # not measured: the envelope knows no ripple, so the switches start with a jolt
_BEFORE = 12
_AFTER = 36
_PAST_THE_PEAK = 8
_AROUND_A_RETRY = 4  # its spike comes within three
_LATTICE = (13, 5)  # Fibonacci numbers, which spread points evenly over two phases
_INSTANTS_OF_A_START, _INSTANTS_OF_A_BREAK, _INSTANTS_OF_A_SHORT = 12, 8, 4  # in one cycle

_HARD = 0.8  # of the highest output, in the first cycles


def replays(
    whole: Result, moments: Iterable[float], options: SimulatorOptions
) -> Iterator[Waveforms]:
    """The switching waveforms around some moments of an envelope run."""
    player = _Player(whole, options)
    for start, stop in _windows(sorted(moments), whole.scope.period):
        for onset, is_break in player.onsets.items():
            if start < onset < stop:
                yield from _other_instants(player, onset, stop, is_break=is_break)
        yield player.window(start, stop)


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
    player, (count, stride) = _Player(whole, options), _LATTICE
    for index in range(count):
        earlier = index * stride % count / count * period
        yield player.window(start - earlier, stop, turn=math.tau * index / count)


def hard_starts(whole: Result, options: SimulatorOptions) -> Iterator[Waveforms]:
    """A start with no soft start, at instants all round the cycle.

    The first pulses come before the controller has found the tank's phase, so the overshoot varies.
    """
    period, start = whole.scope.period, _opening(whole)
    stop = start + _PAST_THE_PEAK * period
    first, ever = (_highest_output(s) for s in (whole.scope.between(start, stop), whole.scope))
    if signals.peak(first) > _HARD * signals.peak(ever):
        player = _Player(whole, options)
        for earlier in np.arange(_INSTANTS_OF_A_START) / _INSTANTS_OF_A_START * period:
            yield player.window(start - earlier, stop, handover=1)  # nothing is running yet


def the_end(whole: Result, options: SimulatorOptions) -> Waveforms:
    """What a fault that lasts goes on doing: its last cycles, or a whole burst that restarts it."""
    stop, period = whole.waveforms.stop, whole.scope.period
    if not whole.restarts_in_bursts:
        return _Player(whole, options).window(stop - (_BEFORE + _AFTER) * period, stop)
    design, first = _with_faults_from(whole.design, stop, stop), _HANDOVER * period
    removed = design.scenario.remove_lamp_at and 0.0
    one_burst = {"time": first, "periods": 1, "stop": None, "remove_lamp_at": removed}
    design = design.model_copy(update={"scenario": design.scenario.model_copy(update=one_burst)})
    planned = plan(design, "switching", in_full=True)
    run = simulate(deck_text(planned.deck), planned.transient.stop, options, label=planned.label)
    return run.waveforms.between(first, run.waveforms.stop)


class _Player:
    """`onsets` are the times of the run's faults, each with whether it breaks a connection."""

    def __init__(self, whole: Result, options: SimulatorOptions) -> None:
        self.whole, self._options = whole, options
        self._averaged = plan(whole.design, "envelope")
        self._removed = self._averaged.inverter.stimulus.lamp_removed_at
        self.onsets = {f.time: f.kind == "open" for f in whole.design.faults.values() if f.time}
        self.onsets |= {self._removed: True} if self._removed else {}

    def window(
        self,
        start: float,
        stop: float,
        *,
        turn: float = 0,
        later: float = 0,
        handover: int = _HANDOVER,
    ) -> Waveforms:
        """`turn` moves the tank's phase, in radians, and `later` the faults, in cycles."""
        whole, period = self.whole, self.whole.scope.period
        begin = max(start - handover * period, 0.0)
        state = operating_point(self._averaged.build, whole.scope.waveforms.between(0, begin), turn)
        origin = begin - later * period
        # A steady deck has a constant supply, and an ammeter in every semiconductor.
        scenario = {"name": "steady", "stop": stop - begin}
        if self._removed is not None and self._removed < stop:
            scenario["remove_lamp_at"] = max(self._removed - origin, 0.0)
        design = load_design(whole.design, {"scenario": scenario})
        steady = inverter_for(design.model_copy(update={"faults": {}})).stimulus
        planned = plan(_with_faults_from(design, origin, stop), "switching", stimulus=steady)
        deck = deck_text(warmed(planned.deck, planned.transient, state))
        label = f"{self._averaged.label} at {start:.4g} s"
        waveforms = simulate(deck, planned.transient.stop, self._options, label=label).waveforms
        return waveforms.between(start - begin, stop - begin)


def _other_instants(
    player: _Player, onset: float, stop: float, *, is_break: bool
) -> Iterator[Waveforms]:
    """What a fault does depends on its instant in the cycle.

    Unplugging traps that instant's voltage on the output, so the worst one is searched for.
    """
    scope, period = player.whole.scope, player.whole.scope.period
    stop = min(stop, _time_of_highest_output(scope.between(onset, stop)) + _PAST_THE_PEAK * period)

    def output(later: float) -> float:
        return signals.peak(_highest_output(replace(scope, waveforms=found[later])))

    step = 1 / (_INSTANTS_OF_A_BREAK if is_break else _INSTANTS_OF_A_SHORT)
    replay = partial(player.window, onset - period, stop)
    found = {later: replay(later=later) for later in np.arange(0, 1, step).tolist()}
    yield from found.values()
    if is_break:
        worst = max(found, key=output)
        yield from (replay(later=worst + side * step / 2) for side in (-1, 1))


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
    running = whole.scope.between(opening, whole.waveforms.stop)
    peaks = _time_of_highest_output(running), _time_of_highest(running.trace("input_current"))
    stop = next((e.time for e in whole.events if e.name == "shutdown" and e.time >= opening), None)
    return [opening, *peaks, stop or opening]


def lasting_output(whole: Result) -> float:
    """When the output is highest in the later half of a fault, past any overshoot of the start."""
    stop = next((e.time for e in whole.events if e.name == "shutdown"), whole.waveforms.stop)
    return _time_of_highest_output(whole.scope.between((_opening(whole) + stop) / 2, stop))


def before_the_stop(whole: Result, last_replay: Waveforms) -> Waveforms:
    """The cycles that lead up to a shutdown, in the last replay of a run's `hard_moments`."""
    stop = last_replay.stop - _AFTER * whole.scope.period
    return last_replay.between(stop - _BEFORE * whole.scope.period, stop)


def _opening(whole: Result) -> float:
    return whole.fault_time or next((e.time for e in whole.events if e.name == "start"), 0.0)


def _highest_output(scope: Scope) -> signals.Signal:
    return max((scope[f"{lamp}_voltage"] for lamp in scope.lamps), key=signals.peak)


def _time_of_highest_output(scope: Scope) -> float:
    return _time_of_highest(signals.peak_envelope(_highest_output(scope), scope.period))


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
