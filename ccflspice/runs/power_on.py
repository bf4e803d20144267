"""Whether a board reaches its steady state from power-on, with its real timers, and stays in it.

A steady deck skips the start-up delay and ends before the protections are armed. So the envelope
level also follows the board from power-on until no timer can still trip.
"""

from dataclasses import replace

from ccflspice.design.scenarios import SCENARIOS
from ccflspice.design.schema import Design, Loop, ScenarioSettings, Solver
from ccflspice.errors import CcflspiceError
from ccflspice.quantities import format_quantity
from ccflspice.runs.decks import Plan, plan
from ccflspice.runs.result import Result

NOT_FOLLOWED = (
    "The envelope level cannot show this fault, so the run skips the start-up delay and ends "
    "before the protections are armed. The real board may shut down."
)
SKIPPED_A_LAMP = (
    "This run skips the soft start, and leaves a lamp dark that strikes from power-on. A start "
    "from power-on may end otherwise."
)
EASED = (
    "The strikes: this run skips the soft start, so its lamps were given lower striking voltages. "
    "From power-on, every lamp strikes at its own."
)
UNARMED_BURSTS = (
    "These bursts begin before the protections are armed, so a real board may shut down where this "
    "run does not. `ccflspice verify` arms them."
)
_LONG_STEPS = Solver(step_scale=3)  # only the end state and the events are read


def _skips_a_timer(planned: Plan) -> bool:
    return planned.inverter.stimulus.skips_delay and bool(planned.build.initial_voltages)


def needs_proof(steady: Plan) -> bool:
    """A deck that skips nothing is its own proof."""
    stimulus = steady.inverter.stimulus
    return stimulus.steady and _skips_a_timer(steady) and stimulus.lamp_removed_at is None


def is_unarmed(planned: Plan) -> bool:
    """Whether a line step or a burst comes before the protections are, in a deck that skips."""
    scenario, timing = planned.inverter.design.scenario, planned.inverter.timing
    is_disturbed = bool(planned.inverter.stimulus.burst) or scenario.name == "line-step"
    is_early = (scenario.time or timing.settling) < timing.armed_after_skipping
    return _skips_a_timer(planned) and is_disturbed and is_early


def once_armed(unarmed: Plan) -> Plan:
    design = unarmed.inverter.design
    later = design.scenario.model_copy(update={"time": unarmed.inverter.timing.ready, "stop": None})
    return plan(design.model_copy(update={"scenario": later, "loop": Loop()}), "envelope")


def with_the_trip(result: Result, armed: Result) -> Result:
    """A line step's result, with a note if the same step latches off a board that is armed."""
    if armed.time_to_shut_down is None or result.time_to_shut_down is not None:
        return result
    note = "This step comes before the protections are armed. Once they are, the board shuts down."
    return replace(result, notes=(note, *armed.notes, *result.notes))


def from_power_on(steady: Plan) -> Plan:
    design, timing = steady.inverter.design, steady.inverter.timing
    startup = SCENARIOS["startup"].build(design.scenario, design.supply.voltage, timing)
    stimulus = replace(
        steady.inverter.stimulus,
        stop=max(startup.stop, timing.gives_up) + timing.settling,
        supply=startup.supply,
        skips_delay=False,
        steady=False,
    )
    plain = design.model_copy(update={"loop": Loop(), "solver": _LONG_STEPS})
    return plan(plain, "envelope", stimulus=stimulus)


def undisturbed_from_power_on(design: Design) -> Plan:
    """Whatever the design's own scenario is."""
    scenario = ScenarioSettings(name="steady")
    return from_power_on(plan(design.model_copy(update={"scenario": scenario}), "envelope"))


def skips_a_lamp(planned: Plan, result: Result) -> bool:
    """With no soft start, the first lamp to strike can close the loop before another has struck."""
    struck = [lamp.lit or lamp.strike is not None for lamp in result.lamps]
    return planned.inverter.stimulus.skips_delay and any(struck) and not all(struck)


def strikes_each_once(result: Result) -> bool:
    names = [event.name for event in result.events]
    return all(names.count(f"lamp{n}_strike") == 1 for n in range(1, len(result.lamps) + 1))


def never_strikes(steady: Result) -> bool:
    return not (steady.lit or any(event.name == "strike" for event in steady.events))


def oscillates(steady: Result) -> bool:
    """Such a loop would take minutes to follow through its timers, and has failed already."""
    restarts = any(event.name == "retry" for event in steady.events)
    return steady.lit and steady.settled is False and not (steady.needs_time or restarts)


def stays_lit(proof: Result) -> bool:
    return proof.lit and not any(event.name == "shutdown" for event in proof.events)


def proven(result: Result, proof: Result) -> Result:
    """A steady deck starts hard, and so may strike a lamp that the real start leaves dark."""
    if result.lit and result.dark_lamps != proof.dark_lamps:
        said = "This is the run from power-on, since one that skips the start lights other lamps."
        shown = _shown_as(result, proof)
        return replace(shown, settled=result.settled, unjudged=(said, *proof.unjudged))
    # An envelope deck leaves the timers where it started them.
    return result if result.scope.has_edges else replace(result, pins=proof.pins)


def unproven(result: Result, error: CcflspiceError) -> Result:
    """A note, so that nothing counts it as a pass."""
    note = f"The run from power-on did not finish, so the board may not reach this state. {error}"
    return replace(result, notes=(*result.notes, note))


def refuted(result: Result, proof: Result) -> Result:
    """`result`, with the reason why it is no steady state."""
    stop = next((event.time for event in proof.events if event.name == "shutdown"), None)
    fate = "ends dark" if stop is None else f"shuts down at {format_quantity(stop, 's', 3)}"
    note = f"There is no steady state: from power-on, with its real timers, the board {fate}."
    return replace(result, settled=False, needs_time=False, notes=(note, *proof.notes))


def in_place_of(result: Result, proof: Result) -> Result:
    """The run from power-on, as the answer to an envelope run that it refutes."""
    found = refuted(_shown_as(result, proof), proof)
    return replace(found, notes=tuple(dict.fromkeys((*found.notes, *result.notes))))


def _shown_as(result: Result, proof: Result) -> Result:
    measured = {name: proof.measurements.get(name) for name in result.measurements}
    return replace(proof, design=result.design, measurements=measured, units=result.units)
