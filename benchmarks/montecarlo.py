"""What a Monte Carlo costs, against its own decks under bare ngspice and under spicelib.

The study is timed as a whole command, with an empty cache. The others are handed finished decks
and measure nothing. All use every core. Exits with 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from spicelib import SimRunner
from spicelib.simulators.ngspice_simulator import NGspiceSimulator

import ccflspice
from ccflspice.circuit.netlist import deck_text
from ccflspice.runs.decks import plan
from ccflspice.simulator import find_ngspice
from ccflspice.simulator.options import usable_cores

TARGETS = {"bare ngspice": 1.25, "spicelib's runner": 1.0}


def study(design: str, runs: int, folder: Path) -> dict[str, Any]:
    command = [sys.executable, "-m", "ccflspice", "montecarlo", design, f"--runs={runs}", "--json"]
    environment = os.environ | {"CCFLSPICE_CACHE": str(folder)}
    result = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(result.stdout)


def decks_of(name: str, result: dict[str, Any]) -> Iterator[str]:
    """A run that had not settled was repeated for twice as long, so it has several."""
    nominal = ccflspice.load_design(name)
    for run in [result["nominal"], *result["runs"]]:
        design = ccflspice.load_design(nominal, run["values"])
        planned = plan(design, "envelope")
        yield deck_text(planned.deck)
        while 1.5 * planned.transient.stop < (run["duration"] or 0):
            planned = plan(design, "envelope", stop=2 * planned.transient.stop)
            yield deck_text(planned.deck)


def bare(decks: list[Path], folder: Path) -> int:
    program = find_ngspice().path

    def simulate(deck: Path) -> bool:
        raw = folder / f"{deck.stem}.raw"
        done = subprocess.run([program, "-n", "-b", "-r", raw, deck], capture_output=True)
        raw.unlink(missing_ok=True)
        return done.returncode == 0

    with ThreadPoolExecutor(usable_cores()) as pool:
        return sum(pool.map(simulate, decks))


def with_spicelib(decks: list[Path], folder: Path) -> int:
    simulator = NGspiceSimulator.create_from(find_ngspice().path)
    simulator.set_compatibility_mode("")  # its default would read the decks as another dialect
    runner = SimRunner(simulator=simulator, parallel_sims=usable_cores(), output_folder=folder)
    for deck in decks:
        runner.run(deck, switches=["-n"], exe_log=True)
    while runner.active_threads():  # its own wait looks only once a second
        time.sleep(0.01)
    return runner.okSim


def timed(task: Callable[..., Any], *arguments: Any) -> tuple[Any, float, float]:
    """The task's result, its wall time, and its CPU time with that of its children."""
    with tempfile.TemporaryDirectory() as folder:
        start, used = time.perf_counter(), sum(os.times()[:4])
        result = task(*arguments, Path(folder))
        return result, time.perf_counter() - start, sum(os.times()[:4]) - used


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("design", nargs="?", default="ucc3973-royer")
    parser.add_argument("--runs", type=int, default=1000)
    given = parser.parse_args()
    os.environ["OMP_THREAD_LIMIT"] = "1"  # as the study does; without it the others would spin

    result, seconds, cpu = timed(study, given.design, given.runs)
    print(f"{given.design}, {given.runs} runs, {usable_cores()} cores: {result['counts']}")
    print(f"{'ccflspice montecarlo':22} {seconds:6.1f} s, {cpu:6.1f} s of CPU")
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        decks = []
        for index, text in enumerate(decks_of(given.design, result)):
            decks.append(Path(folder, f"{index}.cir"))
            decks[-1].write_text(text)
        for (name, target), rival in zip(TARGETS.items(), (bare, with_spicelib), strict=True):
            finished, theirs, their_cpu = timed(rival, decks)
            missed |= seconds > target * theirs
            print(
                f"{name:22} {theirs:6.1f} s, {their_cpu:6.1f} s of CPU, {finished} of "
                f"{len(decks)} decks: the study takes {seconds / theirs:.2f}× (target {target}×)"
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
