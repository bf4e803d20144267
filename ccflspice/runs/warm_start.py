"""A steady state at the switching level, reached from the envelope's operating point.

The envelope is right to a percent or two, and the loop would take several of its own time
constants to remove the rest. So a short run shows which way the integrator is being pushed, and
the next one starts where that push would have taken it.
"""

import math
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import TypeVar

from ccflspice.circuit.builder import GROUND, Circuit, Instance
from ccflspice.circuit.deck import Deck, Transient
from ccflspice.circuit.elements import Capacitor, Inductor
from ccflspice.circuit.phasors import turned
from ccflspice.runs.decks import Plan
from ccflspice.runs.inverter import Build
from ccflspice.runs.settling import Integrator
from ccflspice.waveforms import Waveforms

AnyCircuit = TypeVar("AnyCircuit", bound=Circuit)
_NOTE = "Starts from the operating point of the envelope level."
_LARGEST_CORRECTION = 0.2  # V


def operating_point(envelope: Build, waveforms: Waveforms, turn: float = 0) -> dict[str, float]:
    """The switching circuit's voltages and currents, by vector, where an envelope run ended.

    The two levels share their slow blocks and so those nodes' names; the topology adds the tank.
    `turn` moves the tank's phase against the controller's, in radians.
    """
    end = waveforms.between(waveforms.stop, waveforms.stop)
    state = turned({name.lower(): float(end[name].values[-1]) for name in end.names}, turn)
    return {**state, **(envelope.warm_start(state) if envelope.warm_start else {})}


def warmed(deck: Deck, transient: Transient, start: Mapping[str, float]) -> Deck:
    nodes = dict.fromkeys(_nodes(deck.circuit))
    known = {
        node: start[key]
        for node in nodes
        if (key := f"v({_unmetered(deck.circuit, node)})") in start
    }
    return replace(
        deck,
        circuit=_flowing(deck.circuit, start),
        analysis=replace(transient, skip_operating_point=True),
        initial_voltages={node: float(f"{volts:.6g}") for node, volts in known.items()},
        notes=(*deck.notes, _NOTE),
    )


def _flowing(circuit: AnyCircuit, start: Mapping[str, float], path: str = "") -> AnyCircuit:
    """A copy with a current in each inductor; an inner one is named as in `i(xpzt.lm)`."""
    result = copy(circuit)
    result.lines = list(circuit.lines)
    for index, part in enumerate(circuit.lines):
        if isinstance(part, Inductor):
            amperes = start.get(f"i({path}{part.name})".lower())
            result.lines[index] = replace(part, initial_current=amperes and float(amperes))
        elif isinstance(part, Instance):
            inner = _flowing(part.subcircuit, start, f"{part.name}.")
            result.lines[index] = replace(part, subcircuit=inner)
    return result


def _nodes(circuit: Circuit) -> Iterator[str]:
    """Every outer node, and the inner ones that hold a charge."""
    for part in circuit:
        yield from (node.lower() for node in part.nodes if node != GROUND)
        if isinstance(part, Instance):
            inner = (n for c in part.subcircuit if isinstance(c, Capacitor) for n in c.nodes)
            outer = {GROUND, *part.subcircuit.pins}
            yield from (f"{part.name}.{node}".lower() for node in inner if node not in outer)


def _unmetered(circuit: Circuit, node: str) -> str:
    """A node behind an ammeter is at the voltage of the one before it."""
    return next(
        (
            part.nodes[0]
            for part in circuit
            if part.name.lower() == f"v{node}" and part.nodes[1].lower() == node
        ),
        node,
    )


@dataclass(frozen=True)
class WarmStart:
    """`sensitivity` is how far the integrator's output moves for each volt of its error."""

    state: Mapping[str, float]
    integrator: Integrator
    sensitivity: float

    def corrected(self, window: Waveforms) -> "WarmStart":
        """Moved by what the output had left to go in `window`, traced back to the run's start."""
        remaining = self.sensitivity * self.integrator.error(window)
        elapsed = (window.start + window.stop) / 2
        loop_time = abs(self.sensitivity) * self.integrator.time_constant
        # Traced back further than one time constant, the noise would outgrow the error.
        step = remaining * math.exp(elapsed / max(loop_time, elapsed))
        vector = f"v({self.integrator.output})"
        level = self.state[vector] + min(max(step, -_LARGEST_CORRECTION), _LARGEST_CORRECTION)
        return replace(self, state={**self.state, vector: level})


def warm_start(envelope: Plan, waveforms: Waveforms) -> WarmStart:
    """From an envelope run that settles, takes a step in its feedback path, and settles again."""
    assert envelope.injection
    integrator = Integrator.of(envelope)
    state = operating_point(envelope.build, waveforms.between(0, envelope.injection.start))
    moved = waveforms.voltage(integrator.output).values[-1] - state[f"v({integrator.output})"]
    return WarmStart(state, integrator, float(moved) / envelope.inverter.design.loop.amplitude)
