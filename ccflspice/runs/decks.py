"""The deck for a design."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ccflspice.circuit.builder import GROUND, Circuit
from ccflspice.circuit.deck import Deck, Transient
from ccflspice.circuit.elements import Element, Resistor
from ccflspice.circuit.metering import metered, terminals
from ccflspice.design.scenarios import SCENARIOS, settings_used
from ccflspice.design.schema import Design
from ccflspice.errors import InputError
from ccflspice.quantities import format_quantity
from ccflspice.topologies.common import LAMP
from ccflspice.topologies.inverter import Inverter, inverter_for

MOST_STEPS = 10_000_000
# SPICE's defaults suit integrated circuits. These save a sixth of the iterations here.
TOLERANCES = {"abstol": 1e-6, "vntol": 1e-4, "chgtol": 1e-12}


@dataclass(frozen=True)
class Plan:
    """A run that is ready to simulate. `circuit` is the deck's, without its ammeters."""

    inverter: Inverter[Any]
    level: str
    circuit: Circuit
    deck: Deck
    transient: Transient

    @property
    def label(self) -> str:
        return f"{self.inverter.design.name} {self.inverter.design.scenario.name}"

    @property
    def warnings(self) -> list[str]:
        scenario = self.inverter.design.scenario
        idle = sorted(scenario.model_fields_set - set(settings_used(scenario.name)))
        unused = [f"scenario.{key} has no effect on the {scenario.name} scenario." for key in idle]
        return [*self.inverter.warnings(), *unused]


def plan(design: Design, level: str | None = None) -> Plan:
    inverter = inverter_for(design)
    stimulus, build = inverter.stimulus, inverter.switching()
    step = design.solver.step_scale / (inverter.timing.carrier * inverter.steps_per_cycle)
    transient = Transient(
        stimulus.stop, float(f"{step:.2g}"), design.solver.method or inverter.method
    )
    saved = [vector for probe in inverter.probes.values() for vector in (probe.plus, probe.minus)]
    if stimulus.steady:
        saved += _loss_vectors(build.circuit)
    scenario = design.scenario.name
    deck = Deck(
        f"{design.name}: {scenario}, switching level",
        metered(build.circuit) if stimulus.steady else build.circuit,
        transient,
        notes=(design.description, f"Scenario: {SCENARIOS[scenario].summary}.", *build.notes),
        saved=_existing(saved, build.circuit),
        initial_voltages=build.initial_voltages,
        options=TOLERANCES,
    )
    return Plan(inverter, "switching", build.circuit, deck, transient)


def refuse_if_too_long(transient: Transient, label: str, remedy: str) -> None:
    if (steps := transient.stop / transient.max_step) > MOST_STEPS:
        raise InputError(
            f"{label}: {format_quantity(transient.stop, 's')} would take {steps:,.0f} solver "
            f"steps, and the limit is {MOST_STEPS:,}. {remedy}"
        )


def lossy_parts(circuit: Circuit) -> Iterator[Element]:
    """Every part that turns power into heat, the lamp aside."""
    return (p for p in circuit if (isinstance(p, Resistor) or terminals(p)) and p.name != LAMP)


def _loss_vectors(circuit: Circuit) -> Iterator[str]:
    for part in lossy_parts(circuit):
        yield from (f"v({node})" for node in part.nodes)
        yield from (f"i({terminal.ammeter.lower()})" for terminal in terminals(part))


def _existing(vectors: list[str], circuit: Circuit) -> tuple[str, ...]:
    """Each vector once, without those of parts that this scenario leaves out."""
    nodes = {node.lower() for part in circuit for node in part.nodes} - {GROUND}
    kept = (v for v in vectors if v.startswith("i(") or "." in v or v[2:-1] in nodes)
    return tuple(dict.fromkeys(kept))
