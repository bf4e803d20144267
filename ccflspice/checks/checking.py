"""One call of `check`: which trials, where their waveforms come from, and their baselines."""

from collections.abc import Sequence
from pathlib import Path

from ccflspice.checks.baselines import with_baseline
from ccflspice.checks.bench import Bench, trials
from ccflspice.checks.imported import judge_raw
from ccflspice.checks.outcome import Outcome
from ccflspice.checks.runner import run_benches
from ccflspice.errors import InputError
from ccflspice.settings import Settings
from ccflspice.simulator import SimulatorOptions


def check_benches(
    benches: Sequence[Bench],
    overrides: Settings,
    options: SimulatorOptions,
    *,
    level: str | None = None,
    case: str | None = None,
    raw: Path | None = None,
    baselines: Path | None = None,
    update_baseline: bool = False,
) -> Outcome:
    if (raw or case) and len(benches) != 1:
        raise InputError("--raw and --case go with one bench. Name it.")
    if update_baseline and (raw or case):
        raise InputError("A baseline is a whole bench in ngspice. Leave out --raw and --case.")
    planned = [(bench, list(trials(bench, overrides, level, case))) for bench in benches]
    if raw:
        return Outcome((judge_raw(*planned[0], raw),))
    outcomes = run_benches(planned, options)
    return Outcome(tuple(with_baseline(o, baselines, update=update_baseline) for o in outcomes))
