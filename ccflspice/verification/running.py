"""Does the board start, regulate, stay stable and dim?"""

import math
from collections.abc import Iterator
from itertools import permutations, product

from ccflspice.quantities import format_quantity
from ccflspice.runs.events import OFF_TARGET
from ccflspice.runs.inverter import inverter_for
from ccflspice.runs.power_on import never_strikes, oscillates
from ccflspice.runs.result import Result
from ccflspice.runs.stress import STEADY
from ccflspice.verification.hunting import shortened_timer
from ccflspice.verification.requirements import Requirement, measured, observed
from ccflspice.verification.trials import Situation, Trials

_FAULTS = {"shutdown", "retry"}
_FOLLOW_THE_LAMP = ("lamp_voltage", "efficiency")  # so their limits are for the design's own lamp
_MEANS = ("lamp_current", "lamp_voltage", "average_current")
_BURST_ERROR = 0.4  # of the average that the duty asks for: each burst loses its rise
_BURSTS, _MOST_BURSTS = 3, 100
_FAST_RISE, _AFTER_A_RISE = 30, 50  # carrier cycles
_STEP = {"loop.inject": "step"}


def starting(trials: Trials) -> Iterator[Requirement]:
    if not trials.offers("startup", "Start-up and the loop's margins"):
        return
    situations = [*trials.ends, trials.hardest(trials.lowest), trials.hardest(trials.highest)]
    screened = trials.each(lambda situation: trials.run(situation, STEADY), situations)
    for situation, run in screened.items():
        if oscillates(run):
            yield observed("settles", False, run, f"{situation}, envelope level")
            trials.unjudged.append(f"Start-up and faults at {situation}: the loop oscillates.")
    stable = [situation for situation, run in screened.items() if not oscillates(run)]

    def start(situation: Situation) -> Result:
        timer = shortened_timer(trials, situation) if never_strikes(screened[situation]) else {}
        return trials.run(situation, "startup", timer)

    trials.starts = trials.each(start, stable)
    for situation, run in trials.starts.items():
        struck = all(lamp.strike is not None for lamp in run.lamps)
        yield observed("strikes", struck, run, str(situation))
        yield observed("starts_without_a_fault", _is_unbroken(run), run, str(situation))
    if hardest := trials.starts.get(trials.hardest(trials.highest)):
        trials.transients["startup"] = hardest


def regulation(trials: Trials) -> Iterator[Requirement]:
    def settle(situation: Situation) -> Result:
        run = trials.run(situation, STEADY, level=trials.level)
        return trials.run(situation, STEADY, level="switching") if run.doubts else run

    if remedy := trials.design.outdated_limit:
        rated, limits = trials.design.lamp.current, trials.design.limits.lamp_current
        yield Requirement(
            "lamp_current", False, rated, limits, "A", condition="as rated", remedy=remedy
        )
    situations = [*trials.ends, *map(trials.hardest, (trials.lowest, trials.highest))]
    trials.steady = trials.each(settle, [*situations, Situation(trials.design.supply.voltage)])
    for situation, run in trials.steady.items():
        where = str(situation)
        no_lamp = "" if trials.inverter.lamps else " ".join(trials.inverter.unjudged())
        if any(event.name in _FAULTS for event in run.events) and not run.settled:
            yield observed("starts_without_a_fault", False, run, f"{where}, {run.level} level")
        yield observed("settles", bool(run.settled), run, where, no_lamp)
        for name, limits in trials.design.limits.required.items():
            if not (situation.worst_lamp and name in _FOLLOW_THE_LAMP):
                for value, which in _readings(run, name, where):
                    yield measured(name, value, limits, run.units.get(name, ""), run, which)
        if run.settled:
            faults = [*run.notes, *inverter_for(run.design).exceeded_ratings(run.scope)]
            yield observed("runs_normally", not faults, run, where, " ".join(faults))


def loop_margins(trials: Trials) -> Iterator[Requirement]:
    situations = trials.running(trials.starts)
    if situations and not trials.inverter.loop_break:
        trials.unjudged.append("The loop's margins: this circuit names no place to measure them.")
        return
    for situation, run in trials.each(lambda s: trials.run(s, STEADY, _STEP), situations).items():
        yield from _margins(run, str(situation))


def line_steps(trials: Trials) -> Iterator[Requirement]:
    """From each end of the supply's range to the other, with the protections armed."""
    if not trials.offers("line-step", "A step of the supply"):
        return
    rise = trials.design.limits.supply_rise

    def step(ends: tuple[Situation, Situation]) -> Result:
        before, after = (trials.inverter_in(situation).timing for situation in ends)
        stop = before.ready + rise + 2 * after.settling + after.trips
        changes = {"time": before.ready, "duration": rise, "voltage": ends[1].supply, "stop": stop}
        return trials.run(ends[0], "line-step", {"scenario": changes})

    allowed = _around(trials.inverter.programmed_current, OFF_TARGET)
    for (start, end), run in trials.each(
        step, permutations(trials.running(trials.ends), 2)
    ).items():
        where = f"from {start} to {end} in {format_quantity(rise, 's')}"
        trials.disturbed[where] = run
        for amperes, which in _readings(run, "lamp_current", where):
            yield _while_unbroken("rides_a_line_step", amperes, allowed, run, which)
    if trials.level == "switching" and rise * trials.inverter.timing.carrier < _FAST_RISE:
        yield from _fast_rise(trials, rise)


def _fast_rise(trials: Trials, rise: float) -> Iterator[Requirement]:
    """It can also pass through a gate drive, which only the switching level shows."""

    def step(start: Situation) -> Result:
        timing = trials.inverter_in(start).timing
        stop = timing.settling + rise + _AFTER_A_RISE / timing.carrier
        changes = {"duration": rise, "voltage": trials.highest, "stop": stop}
        return trials.run(start, "line-step", {"scenario": changes}, "switching")

    for start, run in trials.each(step, trials.running(trials.ends[:-1])).items():
        where = f"from {start} to {trials.ends[-1]} in {format_quantity(rise, 's')}, edge by edge"
        trials.disturbed[where] = run
        # Not every circuit looks for such faults, so finding none is no pass.
        if faults := " ".join(inverter_for(run.design).exceeded_ratings(run.scope)):
            yield observed("rides_a_line_step", False, run, where, faults)


def dimming(trials: Trials) -> Iterator[Requirement]:
    method = trials.design.limits.dimming
    if not any(name.endswith("-dimming") for name in trials.inverter.scenarios):
        trials.unjudged.append("Dimming: this circuit has no dimming scenario.")
    elif method is None:
        trials.unjudged.append('Dimming: set limits.dimming to "burst" or "analog".')
    elif f"{method}-dimming" not in trials.inverter.scenarios:
        reason = f"This circuit has no {method} dimming."
        remedy = "Change limits.dimming, or the controller."
        yield Requirement(
            f"{method}_dimming", False, condition="any supply", reason=reason, remedy=remedy
        )
    else:
        yield from _bursts(trials) if method == "burst" else _analog(trials)


def _analog(trials: Trials) -> Iterator[Requirement]:
    share = trials.design.limits.dimmest
    wanted = share * trials.inverter.programmed_current

    chosen = {"scenario.method": trials.dimming_method} if trials.dimming_method else {}
    if len(methods := trials.inverter.dimming_methods) > 1:
        trials.unjudged.append(
            f"Analog dimming by any method but '{trials.dimming_method or methods[0]}': set "
            f"scenario.method to one of {', '.join(methods)}."
        )

    def set_for(amperes: float, situation: Situation) -> Result:
        changes = {"scenario.current": amperes, **chosen, **_STEP}
        return trials.run(situation, "analog-dimming", changes)

    def dim(situation: Situation) -> Result:
        """The equation for a control voltage is rough at a low current, so it is trimmed."""
        run = set_for(wanted, situation)
        first = run.measurements["lamp_current"] or 0.0
        if not run.settled or (short := wanted - first) <= OFF_TARGET * wanted:
            return run
        gained = (set_for(wanted + short, situation).measurements["lamp_current"] or 0.0) - first
        return set_for(wanted + short * short / max(gained, short), situation)

    for situation, run in trials.each(dim, trials.running(trials.starts)).items():
        where = f"{situation}, dimmed to {share:.0%}"
        trials.disturbed[where] = run
        for amperes, which in _readings(run, "lamp_current", where):
            steady = amperes if run.settled else None
            yield measured("analog_dimming", steady, _around(wanted, OFF_TARGET), "A", run, which)
        if run.settled:
            yield from _margins(run, where)


def _bursts(trials: Trials) -> Iterator[Requirement]:
    def burst(case: tuple[Situation, float]) -> Result:
        situation, duty = case
        timing = trials.inverter_in(situation).timing
        # A slow integrator takes many bursts to lose the charge of the undimmed lamp.
        periods = min(_BURSTS + math.ceil(timing.settling * timing.burst_frequency), _MOST_BURSTS)
        return trials.run_bursts(situation, duty, {"scenario.periods": periods})

    dimmest = trials.design.limits.dimmest
    cases = product(trials.running(trials.starts), (max(0.5, dimmest), dimmest))
    for (situation, duty), run in trials.each(burst, cases).items():
        allowed = _around(duty * trials.inverter.programmed_current, _BURST_ERROR)
        trials.disturbed[where := f"{situation}, {duty:.0%} bursts"] = run
        if later := " ".join(inverter_for(run.design).coming_shutdowns(run.scope)):
            yield observed("burst_dimming", False, run, where, later)
        for amperes, which in _readings(run, "average_current", where):
            yield _while_unbroken("burst_dimming", amperes, allowed, run, which)


def _readings(run: Result, name: str, where: str) -> Iterator[tuple[float | None, str]]:
    """A measurement and its condition. Where it is a mean over lamps, each lamp's instead."""
    if len(run.lamps) > 1 and name in _MEANS:
        for number, lamp in enumerate(run.lamps, 1):
            yield getattr(lamp, name.removeprefix("lamp_")), f"{where}, lamp {number}"
    else:
        yield run.measurements.get(name), where


def _margins(run: Result, where: str) -> Iterator[Requirement]:
    """A margin that the loop's gain or phase never comes near enough to have is met."""
    for name in ("phase_margin", "gain_margin"):
        value, least = run.measurements[name], getattr(run.design.limits, name)
        if value is not None or (run.loop_gain is None and name == "phase_margin"):
            yield measured(name, value, (least, None), run.units[name], run, where)


def _while_unbroken(
    name: str, amperes: float | None, allowed: tuple[float, float], run: Result, where: str
) -> Requirement:
    """A burst's commanded pause may count as a shutdown; a latch then shows as no current."""
    names = {event.name for event in run.events}
    if "retry" in names or ("shutdown" in names and run.design.scenario.name != "burst-dimming"):
        return observed(name, False, run, where)
    return measured(name, amperes, allowed, "A", run, where)


def _is_unbroken(run: Result) -> bool:
    return run.lit and not (run.dark_lamps or any(e.name in _FAULTS for e in run.events))


def _around(value: float, share: float) -> tuple[float, float]:
    return value * (1 - share), value * (1 + share)
