"""One run's own stress: what it exceeds, and what it could not see."""

from dataclasses import dataclass
from typing import Any

from ccflspice.circuit.builder import Circuit
from ccflspice.circuit.elements import Piecewise
from ccflspice.runs.inverter import Inverter
from ccflspice.runs.probes import Scope
from ccflspice.runs.stress import STEADY, Stress, stresses, unseen_ratings

_INRUSH = 100e-6  # s: twice the supply's rise
_HEATS = 0.2  # s: assumed; a small part is near its final temperature by then
HELD = "held"
"""The condition of a state that a faulty board passes through, and stays in for long."""


@dataclass(frozen=True)
class Strain:
    rows: tuple[Stress, ...]
    unjudged: tuple[str, ...]

    @classmethod
    def of(
        cls, inverter: Inverter[Any], circuit: Circuit, whole: Scope, end: Scope, *, stops: bool
    ) -> "Strain":
        """What lasts is judged at the run's `end`, and what passes in the `whole` of it.

        An end in which the controller `stops` does not last.
        """
        conditions = {STEADY: [end]}
        stimulus = inverter.stimulus
        if not (stimulus.steady and stimulus.skips_delay) or stimulus.lamp_removed_at is not None:
            name, stop = inverter.design.scenario.name, whole.waveforms.stop
            start = min(_real_from(inverter), end.waveforms.start)
            conditions[name if name != STEADY else "transient"] = [
                whole.between(start, stop).unpaced()
            ]
        if held := whole.held(_HEATS):
            conditions[HELD] = held
        lasting = (*([] if stops else [STEADY]), *([HELD] if held else []))
        rows = tuple(stresses(inverter, circuit, conditions, lasting))
        unjudged = []
        if unseen := unseen_ratings(inverter, circuit, rows):
            unjudged.append(f"This run cannot judge every rating of {', '.join(unseen)}.")
        if stimulus.skips_delay and not stimulus.steady:
            unjudged.append("This run skips the start-up, so its stress leaves out the strike.")
        if not whole.has_edges:
            unjudged.append("The envelope level leaves out ripple and spikes, which add stress.")
        advice = " `ccflspice verify` judges them edge by edge."
        return cls(rows, (" ".join(unjudged) + advice,) if unjudged else ())

    @property
    def warnings(self) -> list[str]:
        return [str(row) for row in self.rows if row.is_over]


def _real_from(inverter: Inverter[Any]) -> float:
    """After the plug's inrush, or after the hard strike of a deck that skips its soft start."""
    stimulus, scenario = inverter.stimulus, inverter.design.scenario
    if not stimulus.skips_delay:
        return _INRUSH if isinstance(stimulus.supply, Piecewise) else 0.0
    changes = (inverter.timing.settling, scenario.time, stimulus.lamp_removed_at)
    faults = (fault.time for fault in inverter.design.faults.values() if fault.time)
    return min(time for time in (*changes, *faults) if time is not None)
