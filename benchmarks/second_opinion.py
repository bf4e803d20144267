"""Objections to a design, from runs that share nothing with `verify` but the circuit and ratings.

`verify` starts its switching runs from the envelope's state, at the ends of the supply's range.
These start cold, inside the range, and are measured here from the raw vectors. Edge by edge a
second would take half an hour, so the timers are shortened; the real ones are followed at the
envelope level, at the same supplies.
"""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import ccflspice
from ccflspice.circuit.elements import Device, Element, Resistor
from ccflspice.circuit.metering import terminals
from ccflspice.circuit.netlist import deck_text
from ccflspice.design.schema import Design
from ccflspice.runs.cores import windings
from ccflspice.runs.decks import Plan, plan
from ccflspice.runs.inverter import inverter_for
from ccflspice.runs.stress import ratings_of
from ccflspice.simulator import SimulatorOptions, simulate
from ccflspice.waveforms import Trace, Waveforms

WINDOW = 20  # carrier cycles
FAULT = 150  # carrier cycles that a fault is followed for
MOST_CHANGE = 0.01  # of the current, from one window to the next
INRUSH = 100e-6  # s


@dataclass(frozen=True)
class Timer:
    """The capacitor that arms the protection, and the share of it that a power-on run keeps.

    `farads` arm it one second into a deck that skips the start-up delay.
    """

    key: str
    farads: float
    kept: float
    starts_softly: bool = False


TIMERS = {
    "royer": Timer("c_mode", 20e-6 / (3 - 1.2), 1e-3),
    "full-bridge": Timer("c_sst", 6e-6 / (3.92 - 3.6), 0.1, starts_softly=True),
}


class SecondOpinion:
    def __init__(self, design: Design, chance: random.Random, options: SimulatorOptions) -> None:
        self.design, self.options = design, options
        self.timer = TIMERS.get(inverter_for(design).topology)
        low, self.highest = design.limits.supply or [design.supply.voltage] * 2
        lamp = design.limits.worst_lamp(design.lamp)
        self.strike, self.phase = lamp.striking_voltage, chance.random()
        cold = {"lamp.temperature": lamp.temperature, "lamp.age": lamp.age}
        lower, upper = (low + (self.highest - low) * chance.uniform(x, x + 0.4) for x in (0, 0.6))
        self.lower = {"supply.voltage": round(lower, 2), **chance.choice([{}, cold])}
        self.upper = {"supply.voltage": round(upper, 2), **cold}
        self.cold = cold

    def objections(self) -> Iterator[str]:
        checks = {
            "real timers, low": self.real_timers(self.lower | self.cold),
            "real timers, high": self.real_timers(self.upper),
            "cold start, low": self.cold_start(self.lower, unplugs=False),
            "cold start, high": self.cold_start(self.upper, unplugs=True),
            "no lamp": self.no_lamp(),
            "short": self.short(),
        }
        for name, found in checks.items():
            yield from (f"{name}: {objection}" for objection in found)

    def real_timers(self, place: Mapping[str, Any]) -> Iterator[str]:
        timing = inverter_for(self._at(place)).timing
        stop = 2 * max(timing.ready, timing.gives_up)
        startup = self._at({**place, "scenario.name": "startup", "scenario.stop": stop})
        amperes = self._simulated(plan(startup, "envelope"))["v(lamp_current_rms)"]
        if amperes.after(0.6 * stop).values.min() < 0.5 * self._allowed()[0]:
            yield f"the lamp does not stay lit at {place['supply.voltage']} V"

    def cold_start(self, place: Mapping[str, Any], *, unplugs: bool) -> Iterator[str]:
        timing = inverter_for(self._at(place)).timing
        for settled in (timing.settling, 2 * timing.settling, 4 * timing.settling):
            # The protection is armed for both of the windows that are measured.
            cycle = 1 / timing.carrier
            end = max(settled, 4 * WINDOW * cycle) + self.phase * cycle
            changes = {**place, **self._armed_at(end - 2.5 * WINDOW * cycle), "scenario.stop": end}
            if unplugs:
                fault = timing.trips if self.timer else FAULT * cycle
                changes |= {"scenario.remove_lamp_at": end, "scenario.stop": end + fault}
            planned = plan(self._at(changes), "switching")
            run = self._simulated(planned)
            last, earlier = (
                run.between(end - (n + 1) * WINDOW * cycle, end - n * WINDOW * cycle)
                for n in (0, 1)
            )
            if not (faults := list(self._regulation(last["i(vlamp)"], earlier["i(vlamp)"]))):
                break
        yield from (f"{fault} at {place['supply.voltage']} V" for fault in faults)
        yield from _overheated(planned, last)
        # A deck that skips a soft start strikes harder than the board does.
        is_hard = self.timer and self.timer.starts_softly
        yield from _over_peak(planned, run.between(last.start if is_hard else INRUSH, run.stop))
        if unplugs and self.timer and run[planned.inverter.probes["running"].plus].values[-1] > 0.5:
            yield "the controller runs on with the lamp unplugged"

    def no_lamp(self) -> Iterator[str]:
        """A hurried soft start overshoots, so what it shows is checked with the board's own."""
        found = list(self._unlit(self.timer.kept if self.timer else 1))
        yield from self._unlit(1) if found and self.timer and self.timer.starts_softly else found

    def _unlit(self, kept: float) -> Iterator[str]:
        """From power-on, until the protection first acts."""
        changes: dict[str, Any] = {"scenario.name": "open-lamp", "supply.voltage": self.highest}
        if timer := self.timer:
            changes[f"parts.{timer.key}"] = kept * self._part(timer.key)
            timing = inverter_for(self._at(changes)).timing  # the loop may now be the slower
            changes["scenario.stop"] = timing.gives_up + timing.settling
        whole = ccflspice.run(self.design, changes, level="envelope", timeout=self.options.timeout)
        acts = [e.time for e in whole.events if e.name in ("overvoltage", "retry", "shutdown")]
        if not acts:
            yield "no protection acts"
            return
        design = self._at({**changes, "scenario.stop": acts[0] + 2 * WINDOW * whole.scope.period})
        with_ammeters = replace(inverter_for(design).stimulus, steady=True)
        planned = plan(design, "switching", stimulus=with_ammeters)
        run = self._simulated(planned)
        if (offered := _peak(run.voltage("lamp_p"))) < self.strike:
            yield f"the output reaches {offered:.4g} V, and the lamp needs {self.strike:.4g} V"
        yield from _over_peak(planned, run.between(INRUSH, run.stop))

    def short(self) -> Iterator[str]:
        stop = FAULT / inverter_for(self.design).timing.carrier
        changes = {"supply.voltage": self.highest, "faults.output.kind": "short"}
        design = self._at({**changes, **self._armed_at(0.8 * stop), "scenario.stop": stop})
        planned = plan(design, "switching")
        yield from _over_peak(planned, self._simulated(planned).between(INRUSH, stop))

    def _regulation(self, last: Trace, earlier: Trace) -> Iterator[str]:
        rises = last.time[1:][(last.values[:-1] < 0) & (last.values[1:] >= 0)]
        if _peak(last) < 0.1 * self.design.lamp.current or len(rises) < 2:
            yield "the lamp is dark"
            return
        amperes, (least, most) = _rms(last.between(rises[0], rises[-1])), self._allowed()
        length = rises[-1] - rises[0]
        if not least <= amperes <= most:
            yield f"the current is {1e3 * amperes:.3f} mA"
        before = _rms(earlier.between(earlier.start, earlier.start + length))
        if abs(before / amperes - 1) > MOST_CHANGE:
            yield f"the current moves from {1e3 * before:.3f} to {1e3 * amperes:.3f} mA"
        slowest, fastest = self.design.limits.frequency or (0, np.inf)
        if not slowest <= (hertz := (len(rises) - 1) / length) <= fastest:
            yield f"the frequency is {hertz:.0f} Hz"

    def _allowed(self) -> tuple[float, float]:
        programmed = inverter_for(self.design).programmed_current
        return self.design.limits.lamp_current or (0.85 * programmed, 1.15 * programmed)

    def _armed_at(self, seconds: float) -> dict[str, float]:
        return {f"parts.{self.timer.key}": self.timer.farads * seconds} if self.timer else {}

    def _part(self, key: str) -> float:
        return float(getattr(dict(self.design)["parts"], key))

    def _at(self, changes: Mapping[str, Any]) -> Design:
        return ccflspice.load_design(self.design, changes)

    def _simulated(self, planned: Plan) -> Waveforms:
        deck, stop = deck_text(planned.deck), planned.transient.stop
        return simulate(deck, stop, self.options, label=planned.label).waveforms


def _over_peak(planned: Plan, run: Waveforms) -> Iterator[str]:
    for part, key, rating in _rated(planned):
        if key not in ("current", "power") and (peak := _highest(part, key, run)) > rating:
            yield f"{part.name}.{key} is {peak:.4g}, over {rating:g}"
    for winding in windings(planned.inverter.design, planned.build.circuit):
        if winding.saturation and (flux := _peak(winding.flux(run))) > winding.saturation:
            yield f"{winding.name} saturates: {flux / winding.saturation:.0%}"
    for pin in planned.inverter.pin_ratings:
        if pin.vector in run and round(pin.read(run) / pin.limit, 6) > 1:
            yield f"{pin.name} is {pin.read(run):.4g}, beyond {pin.limit:g}"


def _overheated(planned: Plan, run: Waveforms) -> Iterator[str]:
    for part, key, rating in _rated(planned):
        if key in ("current", "power"):
            value = _rms(_current(part, run)) if key == "current" else _mean(_power(part, run))
            if value > rating:
                yield f"{part.name}.{key} is {value:.4g}, over {rating:g}"


def _rated(planned: Plan) -> Iterator[tuple[Element, str, float]]:
    parts = {part.name: part for part in planned.build.circuit}
    for (name, key), (rating, _) in ratings_of(planned.inverter, planned.build.circuit).items():
        if name in parts:
            yield parts[name], key, rating


def _highest(part: Element, key: str, run: Waveforms) -> float:
    if key == "peak_current":
        return _peak(_current(part, run))
    if not isinstance(part, Device):  # a PZT's input is its first two nodes
        return _peak(run.voltage(*(part.nodes[-2:] if key == "voltage" else part.nodes[:2])))
    if part.card.kind == "D":
        return float(-run.voltage(*part.nodes).values.min())
    across, control = (
        run.voltage(node, part.nodes[2]).values * part.card.polarity for node in part.nodes[:2]
    )
    if key == "gate_voltage":
        return float((np.abs(control) if part.card.kind == "VDMOS" else -control).max())
    return float((across if key == "voltage" else across * (control > 0.1)).max())


def _current(part: Element, run: Waveforms) -> Trace:
    if isinstance(part, Resistor):
        return run.voltage(*part.nodes) / float(part.value)
    return run.current(terminals(part)[0].ammeter if terminals(part) else part.name)


def _power(part: Element, run: Waveforms) -> Trace:
    into = [run.voltage(t.node, t.reference) * run.current(t.ammeter) for t in terminals(part)]
    first, *others = into or [run.voltage(*part.nodes) * _current(part, run)]
    return sum(others, first)


def _peak(trace: Trace) -> float:
    return float(np.abs(trace.values).max())


def _mean(trace: Trace) -> float:
    areas = (trace.values[1:] + trace.values[:-1]) / 2 * np.diff(trace.time)
    return float(areas.sum() / (trace.stop - trace.start))


def _rms(trace: Trace) -> float:
    return float(np.sqrt(_mean(trace * trace)))
