"""Does the board still protect itself while it is dimmed by bursts?

A short burst may end before the protection has acted, and a pause may clear its latch.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from ccflspice.quantities import format_quantity
from ccflspice.runs.inverter import inverter_for
from ccflspice.runs.result import Result
from ccflspice.verification.requirements import Requirement, observed
from ccflspice.verification.trials import Trials

_REMOVED, _SHORT = "lamp-removed", "shorted-output"
_BRIGHTEST = 0.95
_SPARE_BURSTS, _MOST_BURSTS = 2, 100
_REMEDY = "Raise limits.dimmest, or try a smaller feedback capacitor, so that a burst can trip it."


def faults_in_bursts(trials: Trials) -> Iterator[Requirement]:
    """A board that starts again after each pause may run on, if its parts bear that for good."""
    limits, hardest = trials.design.limits, trials.hardest(trials.highest)
    dims = limits.dimming == "burst" and "burst-dimming" in trials.inverter.scenarios
    if not (dims and trials.running([hardest])):
        return
    cases = product((_REMOVED, _SHORT), (_BRIGHTEST, limits.dimmest))
    for (fault, duty), run in trials.each(lambda case: _run(trials, *case), cases).items():
        where = f"{fault}, {hardest}, {duty:.0%} bursts"
        if run.restarts_in_bursts and duty == _BRIGHTEST:
            trials.lasting[f"{fault} in bursts, lasting"] = [run]
            trials.unjudged += [_never_off(run)] if fault == _REMOVED else []
            continue
        trials.disturbed[where] = run
        if fault == _REMOVED and not run.restarts_in_bursts:
            later = any(inverter_for(run.design).coming_shutdowns(run.scope))
            found = observed("shuts_down", later or run.time_to_shut_down is not None, run, where)
            yield found if found.passed else replace(found, remedy=_REMEDY)


def _never_off(run: Result) -> str:
    volts = format_quantity(run.peaks["lamp_voltage"] or 0, "V", 2)
    return (
        "Safety in bursts: each pause clears the controller's latch, so it never stays off, and "
        f"an open connector keeps reaching about {volts} peak. Whatever makes the bursts must "
        "stop them."
    )


def _run(trials: Trials, fault: str, duty: float) -> Result:
    """The fault comes as the second pause begins."""
    hardest = trials.hardest(trials.highest)
    timing = trials.inverter_in(hardest).timing
    period = 1 / timing.burst_frequency
    bursts = min(_SPARE_BURSTS + math.ceil(timing.trips / (duty * period)), _MOST_BURSTS)
    onset = timing.armed_after_skipping + period
    stop = onset + (bursts - 0.01 * duty) * period  # short of the next edge
    changes: dict[str, Any] = {"scenario.stop": stop}
    if fault == _REMOVED:
        changes["scenario.remove_lamp_at"] = onset
    else:
        changes["faults.output"] = {"kind": "short", "time": onset}
    return trials.run_bursts(hardest, duty, changes)
