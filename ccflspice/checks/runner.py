"""Simulating benches and judging them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from ccflspice.checks.bench import Bench, Trial, blamed, trials
from ccflspice.checks.context import ACROSS_CASES, Context
from ccflspice.checks.outcome import BenchOutcome, Outcome
from ccflspice.checks.schema import Check, Reading
from ccflspice.checks.verdicts import Figure, Verdict, judge, read, unmeasured
from ccflspice.circuit.deck import Deck, Transient
from ccflspice.circuit.netlist import deck_text
from ccflspice.circuit.parameters import Parameter
from ccflspice.errors import InputError, SimulatorError, suggest
from ccflspice.models.catalog import model
from ccflspice.runs.run import run_design
from ccflspice.settings import Settings
from ccflspice.simulator import SimulatorOptions, find_ngspice, in_parallel, simulate


def run_benches(
    benches: Sequence[Bench], overrides: Settings, level: str | None, options: SimulatorOptions
) -> Outcome:
    planned = [list(trials(bench, overrides, level)) for bench in benches]
    find_ngspice()  # one complaint, not one for each case
    everything = [trial for of_bench in planned for trial in of_bench]
    simulated = in_parallel(partial(_simulate, options=options), everything, options)
    outcomes = []
    try:
        for bench, of_bench in zip(benches, planned, strict=True):
            runs = zip(of_bench, islice(simulated, len(of_bench)), strict=True)
            outcomes.append(judge_bench(bench, list(runs)))
    finally:
        simulated.close()
    return Outcome(tuple(outcomes))


def judge_bench(
    bench: Bench, runs: Sequence[tuple[Trial, Context | SimulatorError]]
) -> BenchOutcome:
    verdicts: list[Verdict] = []
    readings: list[Figure] = []
    contexts: dict[tuple[str, str], Context] = {}
    for subject in bench.subjects:
        cases = _linked({trial.case: run for trial, run in runs if trial.subject == subject})
        contexts |= {(subject, name): c for name, c in cases.items() if isinstance(c, Context)}
        for check in bench.file.checks:
            with blamed(bench.path, f"'{check.name}'"):
                for case, run in _applicable(check, subject, cases):
                    verdicts.append(
                        judge(check, _row(check, subject, run), run, subject, case)
                        if isinstance(run, Context)
                        else unmeasured(check, subject, case, "The simulation failed.")
                    )
        for reading in bench.file.readings:
            with blamed(bench.path, f"'{reading.name}'"):
                for case, run in _applicable(reading, subject, cases):
                    readings += (
                        [read(reading, run, subject, case)] if isinstance(run, Context) else []
                    )
    errors = tuple(str(run) for _, run in runs if isinstance(run, SimulatorError))
    return BenchOutcome(bench, tuple(verdicts), tuple(readings), errors, contexts)


def _simulate(trial: Trial, options: SimulatorOptions) -> Context | SimulatorError:
    try:
        with blamed(trial.bench.path, trial.case or "its run"):
            if isinstance(trial.setup, Deck):
                analysis = trial.setup.analysis
                stop = analysis.stop if isinstance(analysis, Transient) else None
                simulation = simulate(deck_text(trial.setup), stop, options, label=trial.label)
                return Context(simulation.waveforms, None, trial.definitions)
            levels = ("switching", "envelope") if trial.level == "both" else (trial.level,)
            context = None
            for level in levels:
                result = run_design(trial.setup, level, options, label=trial.label)
                context = Context(result.waveforms, result, trial.definitions, switching=context)
            assert context
            return context
    except SimulatorError as error:
        return error


def _linked(runs: Mapping[str, Context | SimulatorError]) -> Mapping[str, Context | SimulatorError]:
    """Let each case's formulas see the others."""
    siblings: dict[str, Context] = {}
    for name, run in runs.items():
        if isinstance(run, Context):
            siblings[name] = replace(run, siblings=siblings)
    return {**runs, **siblings}


def _applicable(
    reading: Reading, subject: str, cases: Mapping[str, Context | SimulatorError]
) -> Iterator[tuple[str, Context | SimulatorError]]:
    """The cases that a check is made in. One that compares cases and names none is made once."""
    if reading.only and subject.lower() not in map(str.lower, reading.only):
        return
    chosen = [name.lower() for name in reading.cases] or list(cases)
    formulas_used = [
        reading.measure,
        *([str(reading.expect)] if isinstance(reading, Check) else []),
    ]
    compares = any(f"{function}(" in text for text in formulas_used for function in ACROSS_CASES)
    failed = [run for run in cases.values() if isinstance(run, SimulatorError)]
    if compares and not reading.cases:
        yield "", failed[0] if failed else cases[chosen[0]]
    else:
        yield from ((name, failed[0] if compares and failed else cases[name]) for name in chosen)


def _row(check: Check, subject: str, context: Context) -> Parameter | None:
    """The published row, whatever the simulated model's parameters were moved to."""
    if not check.row:
        return None
    rows = model(context.result.design.controller.part if context.result else subject).parameters
    if check.row.upper() not in rows:
        raise InputError(f"The model has no row '{check.row}'. {suggest(check.row, rows)}")
    return rows[check.row.upper()]
