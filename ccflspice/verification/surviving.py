"""Does the board protect itself, and does every part stay within its ratings?"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product

from ccflspice.circuit.builder import Circuit
from ccflspice.quantities import format_quantity
from ccflspice.runs import signals
from ccflspice.runs.decks import plan
from ccflspice.runs.inverter import inverter_for
from ccflspice.runs.probes import Scope
from ccflspice.runs.replays import (
    before_the_stop,
    hard_moments,
    hard_starts,
    lasting_output,
    replays,
    restarts,
    the_end,
)
from ccflspice.runs.result import Result
from ccflspice.runs.stress import OVERLOAD, STEADY, Stress, stresses, unseen_ratings
from ccflspice.verification.hunting import shortened_timer
from ccflspice.verification.requirements import RATING, Requirement, measured, observed
from ccflspice.verification.trials import Situation, Trials
from ccflspice.waveforms import Waveforms

# At power-on no protection is armed yet. Once the lamp is lit, no soft start limits the current.
_SHORT, _LATE_SHORT = SHORTS = "shorted-output", "shorted-while-lit"
_SCENARIOS = {
    "open-lamp": "open-lamp",
    "lamp-removed": "lamp-removed",
    _SHORT: "startup",
    _LATE_SHORT: "startup",
}
"""By fault."""
_HELD = 0.1  # s: a small part warms through in about this long
_NOT_REPLAYED = (
    "Spikes in line steps, in dimming and in faults at the lowest supply: a rating fails there "
    "only if the envelope level already shows it exceeded."
)
_OTHER_MOMENTS = (
    "Faults at other moments: the lamp is unplugged and the output is shorted before power-on, and "
    "once the protections are armed. Another instant, lamp or supply may give a peak that is some "
    "percent higher. Try others with [faults] and `ccflspice run`."
)


def protection(trials: Trials) -> Iterator[Requirement]:
    def fault(case: tuple[str, Situation]) -> Result:
        name, situation = case
        scenario, changes = _SCENARIOS[name], dict(trials.short_timers[situation])
        if name in SHORTS:
            ready = inverter_for(trials.design_in(situation, changes)).timing.ready
            time = ready if name == _LATE_SHORT else 0.0
            changes["faults.output"] = {"kind": "short", "time": time}
        run = trials.run(situation, scenario, changes)
        if _has_stopped(run):
            return run
        longer = run.waveforms.stop + inverter_for(run.design).timing.gives_up
        return trials.run(situation, scenario, {**changes, "scenario.stop": longer})

    offered = [name for name in _SCENARIOS if trials.offers(_SCENARIOS[name], f"The fault {name}")]
    # A cold old lamp runs at a higher voltage, and so leaves more in the tank when it is unplugged.
    hardest = trials.hardest(trials.highest)
    ends = [end for end in (Situation(trials.lowest), hardest) if end in trials.starts]
    probed = trials.each(lambda end: shortened_timer(trials, end), ends)
    cases = product(offered, probed)
    runs = trials.each(fault, (c for c in cases if c[0] != _LATE_SHORT or c[1] == hardest))
    for (name, situation), run in runs.items():
        if name not in SHORTS:  # a board may run on into a short, if its parts bear that for good
            yield observed("shuts_down", _has_stopped(run), run, f"{name}, {situation}")
        if situation == hardest:
            trials.transients[name] = run
        else:
            trials.disturbed[f"{name}, {situation}"] = run
        if not _has_stopped(run):  # heating is brief only if the controller ends it
            trials.lasting.setdefault(f"{name}, lasting", []).append(run)
    if runs:
        trials.unjudged += (*trials.inverter.untried, _OTHER_MOMENTS)
    if unlit := runs.get(("open-lamp", Situation(trials.lowest))):
        yield from _strike_voltage(trials, unlit)


def _strike_voltage(trials: Trials, unlit: Result) -> Iterator[Requirement]:
    """What an unlit lamp is offered for long. An overshoot does not come at every start."""

    def offered(_: None) -> list[float]:
        moment = lasting_output(unlit)
        scopes = [unlit.scope.between(moment - unlit.scope.period, moment + unlit.scope.period)]
        if trials.level == "switching":
            scopes = _replayed(trials, unlit, [moment])
        return [
            max(signals.peak(s[f"{lamp}_voltage"]) for s in scopes) for lamp in unlit.scope.lamps
        ]

    hardest, several = trials.hardest(trials.lowest), len(trials.worst_lamps) > 1
    for peaks in trials.each(offered, [None]).values():
        for number, (volts, lamp) in enumerate(zip(peaks, trials.worst_lamps, strict=True), 1):
            where = f"{hardest}{f', lamp {number}' * several}"
            found = measured(
                "strike_voltage", volts, (lamp.striking_voltage, None), "V", unlit, where
            )
            yield replace(found, reason="")  # the run's notes are on the lamp that it lacks


def ratings(trials: Trials) -> Iterator[Requirement]:
    if trials.level != "switching":
        trials.unjudged.append(
            "The ratings: stress needs the switching level. Only one that a steady envelope "
            "already exceeds fails here."
        )
        yield from _over_in(trials, {str(where): run for where, run in trials.steady.items()})
        return
    steady = [run.scope.between(*run.window) for run in trials.steady.values()]

    def replay(name: str) -> list[Scope]:
        if run := trials.transients.get(name):
            starts = hard_starts(run, trials.options) if name == "open-lamp" else ()
            repeated = _scopes(run, [*starts, *restarts(run, trials.options)])
            return [*repeated, *_replayed(trials, run, hard_moments(run))]
        endless = trials.lasting[name]
        return [replace(run.scope, waveforms=the_end(run, trials.options)) for run in endless]

    replayed = trials.each(replay, [*trials.transients, *trials.lasting])
    if not trials.starts and not trials.inverter.stimulus.skips_delay:  # each run is whole
        replayed["transient"] = [run.scope for run in trials.steady.values()]
    trials.edges = {name: scopes for name, scopes in {STEADY: steady, **replayed}.items() if scopes}

    circuit = plan(trials.design, "switching").build.circuit
    inverter = inverter_for(trials.design)
    rows = stresses(inverter, circuit, trials.edges, (STEADY, *trials.lasting))
    held = _held_heat(trials, circuit)
    trials.stress = [replace(row, held=held.get((row.part, row.key), {})) for row in rows]
    rated = sorted((row for row in trials.stress if row.rating), key=_spare)
    yield from map(_within_its_rating, rated)
    yield from _over_in(trials, trials.disturbed)
    yield from (failure for row in rated for failure in _overloaded(row))

    trials.unjudged += [_NOT_REPLAYED] if trials.disturbed else []
    trials.unjudged += (_brief(trials, row) for row in rated if row.status == "briefly over")
    fluxes = [row for row in trials.stress if row.unit in ("Wb", "T")]
    if coreless := [row.part for row in fluxes if not row.rating]:
        trials.unjudged.append(f"Saturation of {', '.join(coreless)}: give the core in [cores].")
    unrated = {row.part for row in trials.stress} - {row.part for row in rated} - {*inverter.lamps}
    if unrated := unrated | set(unseen_ratings(inverter, circuit, trials.stress)):
        trials.unjudged.append(
            f"Parts with no rating: {', '.join(sorted(unrated))}. State theirs in [ratings]."
        )


def _over_in(trials: Trials, runs: Mapping[str, Result]) -> Iterator[Requirement]:
    """Runs that are not replayed can fail a rating, though they cannot pass one."""
    named = {(row.part, row.quantity) for row in trials.stress if row.status == "over"}
    for where, run in runs.items():
        for row in run.stress:
            if row.status == "over" and (row.part, row.quantity) not in named:
                named.add((row.part, row.quantity))
                yield replace(_within_its_rating(row), condition=where)


def _held_heat(trials: Trials, circuit: Circuit) -> dict[tuple[str, str], dict[str, float]]:
    """By part and key. A fault that runs until a slow timer ends it is too long to be a pulse."""
    found: dict[tuple[str, str], dict[str, float]] = {}
    for name, run in trials.transients.items():
        seconds = _time_to_shut_down(trials, name)
        if name in trials.edges and seconds and seconds > _HELD:
            last, condition = trials.edges[name][-1], f"{name}, until it shuts down"
            held = {condition: [replace(last, waveforms=before_the_stop(run, last.waveforms))]}
            for row in stresses(trials.inverter, circuit, held, (condition,)):
                if row.thermal:
                    found.setdefault((row.part, row.key), {}).update(row.values)
    return found


def _overloaded(row: Stress) -> Iterator[Requirement]:
    bears = (row.rating or 0) * row.overload
    source = f"{row.source}, and {OVERLOAD:g} times that heat in a fault (assumed)"
    for condition, value in row.held.items():
        if value > bears:
            alone = replace(row, values={condition: value}, lasting=(condition,), held={})
            yield _within_its_rating(replace(alone, rating=bears, source=source))


def _brief(trials: Trials, row: Stress) -> str:
    seconds = _time_to_shut_down(trials, row.worst)
    length = f" It ends within {format_quantity(seconds, 's', 2)}." if seconds else ""
    return f"{row}{length} Compare it with the part's pulse rating."


def _time_to_shut_down(trials: Trials, name: str) -> float | None:
    """With the board's real timer, where the run had a shorter one."""
    run = trials.transients.get(name)
    if not (run and run.time_to_shut_down):
        return None
    if name in ("open-lamp", _SHORT) and trials.short_timers.get(trials.hardest(trials.highest)):
        return trials.inverter.timing.gives_up
    return run.time_to_shut_down


def _spare(row: Stress) -> float:
    return 1 - row.values[row.deciding] / (row.rating or 1)


def _within_its_rating(row: Stress) -> Requirement:
    assert row.rating
    condition = row.deciding
    return Requirement(
        RATING,
        row.status != "over",
        row.values[condition],
        (None, row.rating) if row.rating > 0 else (row.rating, None),
        row.unit,
        condition=condition,
        reason=f"The rating's source: {row.source}.",
        stress=row,
    )


def _replayed(trials: Trials, run: Result, moments: list[float]) -> list[Scope]:
    return _scopes(run, replays(run, moments, trials.options))


def _scopes(run: Result, replayed: Iterable[Waveforms]) -> list[Scope]:
    return [replace(run.scope, waveforms=found) for found in replayed]


def _has_stopped(run: Result) -> bool:
    return any(event.name == "shutdown" for event in run.events)
