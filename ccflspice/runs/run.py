"""Simulating a design."""

from collections.abc import Mapping

from ccflspice.circuit.netlist import deck_text
from ccflspice.design.schema import Design, Loop, Solver
from ccflspice.errors import CcflspiceError
from ccflspice.runs.analysis import analyse
from ccflspice.runs.decks import Plan, plan, refuse_if_too_long
from ccflspice.runs.result import Result
from ccflspice.runs.warm_start import operating_point, warmed
from ccflspice.simulator import SimulatorOptions, simulate

_MOST_EXTENSIONS = 3
_WARM_SHARE = 0.3  # of a cold run: the envelope leaves an error of a percent or two to settle
_WARM_CYCLES = 75


def run_design(
    design: Design, level: str | None, options: SimulatorOptions, label: str = ""
) -> Result:
    """A steady run that is still drifting is repeated for twice as long, unless its end is set."""
    planned = plan(design, level)
    label = label or planned.label
    start = _warm_start(planned, options, label)
    end_is_set = design.scenario.stop or planned.injection
    if start and not end_is_set:
        shortest = _WARM_CYCLES / planned.inverter.timing.carrier
        stop = max(_WARM_SHARE * planned.transient.stop, shortest)
        planned = plan(design, planned.level, stop=stop)

    result = run_plan(planned, options, label, start)
    for _ in range(0 if end_is_set else _MOST_EXTENSIONS):
        if not result.needs_time:
            break
        planned = plan(design, planned.level, stop=2 * planned.transient.stop)
        result = run_plan(planned, options, label, start)
    return result


def run_plan(
    planned: Plan, options: SimulatorOptions, label: str, start: Mapping[str, float] | None = None
) -> Result:
    remedy = "Use --level envelope, shorten scenario.stop, or shrink the timing capacitors."
    refuse_if_too_long(planned.transient, label, remedy)
    deck = deck_text(warmed(planned.deck, planned.transient, start) if start else planned.deck)
    simulation = simulate(deck, planned.transient.stop, options, label=label)
    return analyse(planned, simulation.waveforms, simulator=simulation.simulator, deck=deck)


def _warm_start(planned: Plan, options: SimulatorOptions, label: str) -> dict[str, float] | None:
    """None where there is no operating point to start from: the run then starts cold."""
    design = planned.inverter.design
    if planned.level != "switching" or not planned.inverter.stimulus.steady:
        return None
    if design.solver.start == "cold" or design.scenario.remove_lamp_at is not None:
        return None
    scenario = design.scenario.model_copy(update={"stop": None})
    plain = design.model_copy(update={"scenario": scenario, "solver": Solver(), "loop": Loop()})
    try:
        result = run_design(plain, "envelope", options, f"{label} (envelope)")
    except CcflspiceError:
        return None
    build = plan(plain, "envelope").build
    return operating_point(build, result.waveforms) if result.settled else None
