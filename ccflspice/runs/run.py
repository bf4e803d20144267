"""Simulating a design, for as long as it takes to settle."""

from dataclasses import dataclass, replace

from ccflspice.circuit.deck import Deck
from ccflspice.circuit.netlist import deck_text
from ccflspice.design.lamp_tables import easily_struck
from ccflspice.design.schema import Design, Loop, Solver
from ccflspice.errors import CcflspiceError, SimulatorError
from ccflspice.parts.devices.laws import UnmeasurableDeviceError
from ccflspice.runs import power_on
from ccflspice.runs.analysis import analyse
from ccflspice.runs.decks import SMALL_SIGNAL, Plan, plan, refuse_if_too_long
from ccflspice.runs.faults import faults_needing_edges
from ccflspice.runs.following import followed, is_followed
from ccflspice.runs.result import Result
from ccflspice.runs.settling import Integrator
from ccflspice.runs.stress import ratings_of
from ccflspice.runs.warm_start import WarmStart, operating_point, warm_start, warmed
from ccflspice.simulator import Simulation, SimulatorOptions, simulate

NO_ENVELOPE = "This circuit has no envelope level, so it runs edge by edge."
_LONGEST = 8  # times a topology's own estimate, before a drifting run is reported as such
_OSCILLATION_CYCLES = 200  # of the carrier: a loop that is too fast must be seen to repeat
_PROBE_CYCLES = 18
_STEP_IN_LONG_STEPS = {"solver": Solver(step_scale=10), "loop": Loop(inject="step")}


def run_design(
    design: Design, level: str | None, options: SimulatorOptions, label: str = ""
) -> Result:
    """A steady state counts only if the board also reaches it from power-on."""
    planned = plan(design, level)
    if design.ratings:
        ratings_of(planned.inverter, planned.real_circuit)  # a misspelt part should not wait
    runner = _Runner(options, label or planned.label)
    if "envelope" not in planned.inverter.levels:
        result = runner.result(planned, None)  # a netlist runs for as long as it says
        asked = [NO_ENVELOPE] if level and level.lower() != planned.level else []
        return replace(result, warnings=(*asked, *result.warnings))
    if is_followed(planned):
        return followed(planned, options, runner.label)
    if faults_needing_edges(planned.inverter):
        result = _settled(runner, planned, None)
        unproven = (power_on.NOT_FOLLOWED,) if power_on.needs_proof(planned) else ()
        return replace(result, unjudged=(*result.unjudged, *unproven))
    if power_on.is_unarmed(planned):
        return _unarmed(runner, planned)
    start = runner.warm_start(planned)
    if not power_on.needs_proof(planned):
        return _settled(runner, planned, start)
    return _proven(runner, planned, start, keeps_level=bool(level))


def _unarmed(runner: "_Runner", planned: Plan) -> Result:
    """A line step is repeated with the protections armed. Bursts would take as long again."""
    result = _settled(runner, planned, None)
    if planned.inverter.stimulus.burst:
        return replace(result, unjudged=(*result.unjudged, power_on.UNARMED_BURSTS))
    try:
        return power_on.with_the_trip(result, runner.result(power_on.once_armed(planned), None))
    except (SimulatorError, UnmeasurableDeviceError) as error:
        return power_on.unproven(result, error)


def _proven(runner: "_Runner", planned: Plan, start: WarmStart | None, keeps_level: bool) -> Result:
    """The envelope level goes first, so that no edges are spent on a board that shuts down."""
    design = planned.inverter.design
    try:
        averaged = planned if planned.level == "envelope" else plan(design, "envelope")
    except UnmeasurableDeviceError as error:
        return power_on.unproven(_settled(runner, planned, None), error)
    rough = None if start else _settled(runner, averaged, None)

    def steady(start: WarmStart | None) -> Result:
        return rough if rough and planned is averaged else _settled(runner, planned, start)

    if rough and (power_on.never_strikes(rough) or power_on.oscillates(rough)):
        return steady(None)
    whole = power_on.from_power_on(planned)
    try:
        proof = runner.result(whole, None)
    except SimulatorError as error:
        return power_on.unproven(steady(start), error)
    state = operating_point(whole.build, proof.scope.waveforms)
    if power_on.stays_lit(proof):
        return power_on.proven(steady(start and replace(start, state=state)), proof)
    if planned.level == "switching" and keeps_level:
        brief = plan(design, planned.level, stop=2 * _probe_time(planned))
        ended = WarmStart(state, Integrator.of(whole), sensitivity=0)
        return power_on.refuted(runner.result(brief, ended), proof)
    return power_on.in_place_of(rough or runner.result(averaged, None), proof)


def _probe_time(planned: Plan) -> float:
    timing = planned.inverter.timing
    return max(_PROBE_CYCLES / timing.carrier, 3 * timing.ring_down)


def _settled(runner: "_Runner", planned: Plan, start: WarmStart | None) -> Result:
    """A lamp that power-on lights must not stay dark only because the run skips the soft start."""
    design, result = planned.inverter.design, _lengthened(runner, planned, start)
    if (
        start
        or not power_on.skips_a_lamp(planned, result)
        or faults_needing_edges(planned.inverter)
    ):
        return result
    try:
        proof = runner.result(power_on.undisturbed_from_power_on(design), None)
    except (SimulatorError, UnmeasurableDeviceError) as error:
        return power_on.unproven(result, error)
    if not power_on.strikes_each_once(proof):
        return result
    eased = _lengthened(runner, plan(easily_struck(design), planned.level), None)
    if not power_on.strikes_each_once(eased):  # a second strike needs the lamp's real voltage
        return replace(result, unjudged=(power_on.SKIPPED_A_LAMP, *result.unjudged))
    return replace(eased, design=design, unjudged=(power_on.EASED, *eased.unjudged))


def _lengthened(runner: "_Runner", planned: Plan, start: WarmStart | None) -> Result:
    """A steady run that is still drifting is repeated for twice as long, unless its end is set."""
    design, carrier = planned.inverter.design, planned.inverter.timing.carrier
    longest = max(_LONGEST * planned.transient.stop, _OSCILLATION_CYCLES / carrier)
    end_is_set = design.scenario.stop or planned.injection
    if start:
        probe = _probe_time(planned)
        undisturbed = plan(design.model_copy(update={"loop": Loop()}), planned.level, stop=probe)
        waveforms = runner.simulate(undisturbed, start)[1].waveforms
        start = start.corrected(waveforms.between(probe / 2, probe))
        planned = planned if end_is_set else plan(design, planned.level, stop=2 * probe)

    while True:
        result = runner.result(planned, start)
        if end_is_set or not result.needs_time or 2 * planned.transient.stop > longest:
            return result
        start = start and start.corrected(result.waveforms.between(*result.window))
        planned = plan(design, planned.level, stop=2 * planned.transient.stop)


@dataclass(frozen=True)
class _Runner:
    options: SimulatorOptions
    label: str

    def simulate(self, planned: Plan, start: WarmStart | None) -> tuple[str, Simulation]:
        remedy = "Use --level envelope, shorten scenario.stop, or shrink the timing capacitors."
        if planned.build.own_deck:
            remedy = "Shorten .tran, or give it a longest step of its own."
        refuse_if_too_long(planned.transient, self.label, remedy)
        deck = warmed(planned.deck, planned.transient, start.state) if start else planned.deck
        try:
            return self._simulated(deck, planned.transient.stop)
        except SimulatorError as error:
            # Each lamp's strike is one more chance for a long step to lose the solution.
            may_recover = planned.level == "envelope" and len(planned.inverter.lamps) > 1
            if not (may_recover and "timestep too small" in str(error).lower()):
                raise
            return self._simulated(replace(deck, options=SMALL_SIGNAL), planned.transient.stop)

    def _simulated(self, deck: Deck, stop: float) -> tuple[str, Simulation]:
        text = deck_text(deck)
        return text, simulate(text, stop, self.options, label=self.label)

    def result(self, planned: Plan, start: WarmStart | None) -> Result:
        deck, run = self.simulate(planned, start)
        result = analyse(planned, run.waveforms, simulator=run.simulator, deck=deck)
        return replace(result, warnings=(*result.warnings, *run.ignored))

    def warm_start(self, planned: Plan) -> WarmStart | None:
        """None where there is no operating point to start from: the run then starts cold."""
        design = planned.inverter.design
        if planned.level != "switching" or not planned.inverter.stimulus.steady:
            return None
        if design.solver.start == "cold" or design.scenario.remove_lamp_at is not None:
            return None
        scenario = design.scenario.model_copy(update={"stop": None})
        stepped = design.model_copy(update={"scenario": scenario, **_STEP_IN_LONG_STEPS})
        try:
            envelope = plan(stepped, "envelope")
            result = self.result(envelope, None)
        except CcflspiceError:
            return None
        return warm_start(envelope, result.waveforms) if result.settled else None
