"""Simulating a design."""

from ccflspice.circuit.netlist import deck_text
from ccflspice.design.schema import Design
from ccflspice.design_files import load_design
from ccflspice.runs.decks import Plan, plan, refuse_if_too_long
from ccflspice.runs.result import Result, analyse
from ccflspice.runs.settling import settling
from ccflspice.simulator import SimulatorOptions, simulate

_MOST_EXTENSIONS = 2


def run_design(
    design: Design, level: str | None, options: SimulatorOptions, label: str = ""
) -> Result:
    """A steady run that is still drifting is repeated for twice as long, unless its end is set."""
    planned = plan(design, level)
    result = run_plan(planned, options, label)
    for _ in range(_MOST_EXTENSIONS):
        if design.scenario.stop or not _only_needs_time(result):
            break
        planned = plan(load_design(design, {"scenario.stop": 2 * planned.transient.stop}), level)
        result = run_plan(planned, options, label)
    return result


def run_plan(planned: Plan, options: SimulatorOptions, label: str = "") -> Result:
    remedy = "Shorten scenario.stop, or shrink the timing capacitors."
    refuse_if_too_long(planned.transient, planned.label, remedy)
    deck = deck_text(planned.deck)
    simulation = simulate(deck, planned.transient.stop, options, label=label or planned.label)
    return analyse(planned, simulation.waveforms, simulator=simulation.simulator, deck=deck)


def _only_needs_time(result: Result) -> bool:
    if result.settled is not False or result.measurements["efficiency"] is None:
        return False
    return not settling(result.scope.envelope("lamp_current")).oscillates
