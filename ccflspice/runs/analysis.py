"""From a run's waveforms to its result."""

from typing import Any

from ccflspice.quantities import format_quantity
from ccflspice.runs import injection
from ccflspice.runs.decks import Plan, loss_vectors
from ccflspice.runs.events import LAMP_EVENTS, LIT, OFF_TARGET, Event, lamp_events
from ccflspice.runs.figures import (
    COMMON_FIGURES,
    NEED_A_LIT_LAMP,
    NEED_A_STEADY_CARRIER,
    losses,
    read_figures,
)
from ccflspice.runs.inverter import Inverter, Measurement
from ccflspice.runs.lamps import (
    event_names_by_lamp,
    events_by_lamp,
    figures_by_lamp,
    lamp_notes,
    lamp_readings,
)
from ccflspice.runs.meter import pin_voltages
from ccflspice.runs.probes import Scope
from ccflspice.runs.result import Result
from ccflspice.runs.settling import Integrator, Settling, settling
from ccflspice.runs.strain import Strain
from ccflspice.waveforms import Waveforms

_STARVED_BURSTS = 0.5  # of the average current that the duty asks for


def analyse(plan: Plan, waveforms: Waveforms, *, simulator: str, deck: str) -> Result:
    plan.inverter.tune_to(waveforms)
    inverter, stimulus = plan.inverter, plan.inverter.stimulus
    scope = Scope(waveforms, inverter.probes, 1 / inverter.timing.carrier)
    stepped = plan.injection if inverter.design.loop.inject == "step" else None
    undisturbed = scope.between(0, stepped.start) if stepped else scope
    end = undisturbed.last(stimulus.window)
    end = end if stimulus.burst else end.whole_cycles()

    figures = figures_of(inverter)
    readings = read_figures(figures, end)
    measured = {name: readings.get(name) for name in figures}
    units = {name: figure.unit for name, figure in figures.items()}
    current, rated = measured.get("lamp_current") or 0.0, inverter.design.lamp.current
    lamps = lamp_readings(scope, end, rated)
    lit = any(lamp.lit for lamp in lamps)
    measured |= dict.fromkeys(() if lit else NEED_A_LIT_LAMP)
    measured |= dict.fromkeys(NEED_A_STEADY_CARRIER if stimulus.burst else ())

    # A file from another simulator may lack the ammeters, or the controller's inner nodes.
    lacking = {vector for vector in plan.deck.saved if vector not in waveforms}
    has_probes = not any({p.plus, p.minus} & lacking for p in inverter.probes.values())
    events, history = _events(inverter, scope, has_probes)
    is_steady = stimulus.steady and inverter.design.loop.inject != "sine" and bool(inverter.lamps)
    state = None
    if is_steady and lit:
        has_integrator = scope.has_edges and inverter.loop_break
        error = Integrator.of(plan).relative_error(end.waveforms) if has_integrator else None
        # Lamp by lamp, since two that swing against each other have a steady mean.
        burning = (name for name, lamp in zip(scope.lamps, lamps, strict=True) if lamp.lit)
        currents = (undisturbed.envelope(f"{name}_current") for name in burning)
        states = (settling(trace, inverter.timing.settling, error) for trace in currents)
        state = max(states, key=lambda state: (state.oscillates, abs(state.drift)))
    settled = state is not None and not state.complaint
    # While stored energy swings in and out, what is drawn is not what is spent.
    if (state and state.oscillates) or not 0 < (measured.get("efficiency") or 0) <= 1:
        measured["efficiency"] = None
    own, reasons = inverter.own_measurements(waveforms)
    measured = {name: measured[name] for name in figures} | {k: v for k, (v, _) in own.items()}
    units |= {name: unit for name, (_, unit) in own.items()}

    loop_gain = None
    if plan.injection and (settled or not stepped):
        loop_gain = plan.injection.loop_gain(waveforms)
    if stepped:
        units |= injection.UNITS
        measured |= injection.margins(loop_gain) if loop_gain else dict.fromkeys(injection.UNITS)

    gave_up = any(event.name in ("retry", "shutdown") for event in events)
    is_metered = stimulus.steady and scope.has_edges and not plan.injection
    has_losses = is_metered and not lacking.intersection(loss_vectors(plan.build.circuit))
    watts = losses(plan.build.circuit, end.waveforms) if has_losses else {}
    notes = [_steady_note(inverter, state, current, gave_up)] if is_steady else []
    notes += lamp_notes(inverter, lamps, scope)
    circuit = plan.real_circuit
    stops = any(e.name == "shutdown" and e.time > end.waveforms.start for e in events)
    strain = Strain.of(inverter, circuit, undisturbed, end, stops=stops and not stimulus.burst)
    warnings = [*plan.warnings, *strain.warnings, *_starved_bursts(inverter, measured), *reasons]
    pins = pin_voltages(inverter.design.controller.part, circuit, end.waveforms)
    doubts: tuple[str, ...] = ()
    if has_probes:
        doubts = () if scope.has_edges else tuple(inverter.envelope_doubts(undisturbed))
        notes += [*inverter.diagnose(scope, (*history, *events)), *doubts]
        warnings += inverter.exceeded_ratings(scope)
        pins |= inverter.slow_pins(scope)
    return Result(
        design=inverter.design,
        level=plan.level,
        simulator=simulator,
        measurements=measured,
        events=events,
        settled=settled if is_steady else None,
        needs_time=state is not None and state.drifts and not (state.oscillates or gave_up),
        loop_gain=loop_gain,
        losses={name: loss for name, loss in watts.items() if name not in inverter.lamps},
        notes=tuple(filter(None, notes)),
        warnings=tuple(warnings),
        stress=strain.rows,
        pins=pins,
        unjudged=(*inverter.unjudged(), *strain.unjudged),
        lit=lit,
        lamps=lamps,
        doubts=doubts,
        fault_time=_fault_time(inverter),
        deck=deck,
        scope=scope,
        window=(end.waveforms.start, end.waveforms.stop),
        units=units,
        needs_edges=frozenset(figures) - set(readings),
        event_names=event_names(inverter, has_probes=has_probes),
    )


def figures_of(inverter: Inverter[Any]) -> dict[str, Measurement]:
    figures, offered = {**COMMON_FIGURES, **inverter.figures}, inverter.common_figures
    kept = {name: f for name, f in figures.items() if offered is None or name in offered}
    return kept | figures_by_lamp(len(inverter.lamps), inverter.design.lamp.current)


def event_names(inverter: Inverter[Any], *, has_probes: bool = True) -> tuple[str, ...]:
    of_lamps = (*LAMP_EVENTS, *event_names_by_lamp(len(inverter.lamps))) if inverter.lamps else ()
    return (*(inverter.event_names if has_probes else ()), *of_lamps)


def _events(
    inverter: Inverter[Any], scope: Scope, has_probes: bool
) -> tuple[tuple[Event, ...], tuple[Event, ...]]:
    """The run's events, and those that came before it if it starts with the lamp lit."""
    rated = inverter.design.lamp.current
    history: tuple[Event, ...] = ()
    of_chip = list(inverter.events(scope)) if has_probes else []
    if not inverter.lamps:
        return tuple(sorted(of_chip, key=lambda event: event.time)), history
    of_lamp = [
        *lamp_events(scope, rated, inverter.programmed_current),
        *events_by_lamp(scope, rated),
    ]
    if scope.mean_current().values[0] > LIT * rated and inverter.stimulus.steady:
        of_chip = [event for event in of_chip if event.time > scope.period]
        history = (Event("start", 0.0), Event("strike", 0.0))
    return tuple(sorted([*of_chip, *of_lamp], key=lambda event: event.time)), history


def _fault_time(inverter: Inverter[Any]) -> float | None:
    times = [inverter.stimulus.lamp_removed_at, *(f.time for f in inverter.design.faults.values())]
    return min((time for time in times if time is not None), default=None)


def _starved_bursts(inverter: Inverter[Any], measured: dict[str, float | None]) -> list[str]:
    burst, average = inverter.stimulus.burst, measured.get("average_current") or 0.0
    if not burst or inverter.design.scenario.control is not None:
        return []
    if average >= _STARVED_BURSTS * (asked := (1 - burst.duty) * inverter.programmed_current):
        return []
    given, wanted = (format_quantity(amperes, "A", 3) for amperes in (average, asked))
    return [f"The bursts average {given}, where their duty asks for {wanted}."]


def _steady_note(
    inverter: Inverter[Any], state: Settling | None, current: float, gave_up: bool
) -> str:
    if state is None:
        return "The lamp is dark."
    if gave_up and state.complaint:
        return "Not settled: a protection interrupted the run."
    share = current / inverter.programmed_current
    if not state.complaint and abs(share - 1) > OFF_TARGET:
        whose = "The lamps' mean" if len(inverter.lamps) > 1 else "The lamp"
        return f"{whose} current is {share:.0%} of the programmed one."
    return state.complaint
