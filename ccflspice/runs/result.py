"""What a run showed."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ccflspice.design.schema import Design
from ccflspice.files import write_text
from ccflspice.plots.formats import save_in_formats
from ccflspice.plots.notebook import Display, Tabular
from ccflspice.quantities import format_quantity
from ccflspice.runs import meter
from ccflspice.runs.currents import PartCurrents
from ccflspice.runs.events import Event
from ccflspice.runs.inverter import inverter_for
from ccflspice.runs.lamps import LampReading
from ccflspice.runs.probes import Scope
from ccflspice.runs.stress import Stress
from ccflspice.settings import FORMAT
from ccflspice.waveforms import Trace, Waveforms

if TYPE_CHECKING:
    from ccflspice.plots.drawing import Picture


@dataclass(frozen=True, kw_only=True)
class Result(Tabular):
    """Measurements are in SI units, over the run's end; None is what could not be measured.

    `settled` is None for a scenario that has no steady state. `notes` say what went wrong in
    the circuit, and `warnings` which ratings it exceeds. `loop_gain` is complex, against
    frequency, and is there if the design injects a test signal.

    `pins` are the means of the controller's pins. `unjudged` says which ratings this run could
    not see, and `doubts` are those notes that say that the envelope level does not hold here.

    `lamps` has a reading for each lamp, and `lit` says whether any of them is lit.
    """

    design: Design = field(repr=False)
    level: str
    simulator: str
    measurements: Mapping[str, float | None]
    events: tuple[Event, ...]
    settled: bool | None
    needs_time: bool = field(repr=False)
    loop_gain: Trace | None = field(repr=False)
    losses: Mapping[str, float] = field(repr=False)
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    stress: tuple[Stress, ...] = field(repr=False)
    pins: Mapping[str, float | None] = field(repr=False)
    unjudged: tuple[str, ...] = field(repr=False)
    doubts: tuple[str, ...] = field(repr=False)
    lit: bool = field(repr=False)
    lamps: tuple[LampReading, ...] = field(default=(), repr=False)
    fault_time: float | None = field(repr=False)
    deck: str = field(repr=False)
    scope: Scope = field(repr=False)
    window: tuple[float, float] = field(repr=False)
    units: Mapping[str, str] = field(repr=False)
    needs_edges: frozenset[str] = field(repr=False)
    event_names: tuple[str, ...] = field(repr=False)

    @cached_property
    def waveforms(self) -> Waveforms:
        return self.scope.named_waveforms(
            PartCurrents(self.design) if self.scope.has_edges else None
        )

    @cached_property
    def peaks(self) -> dict[str, float | None]:
        """Each probe's largest magnitude in the whole run."""
        return meter.peaks(self.scope)

    @property
    def time_to_shut_down(self) -> float | None:
        """From the fault, or else from the run's start, if the board shuts down and ends dark."""
        since = self.fault_time or 0.0
        stops = (e.time - since for e in self.events if e.name == "shutdown" and e.time >= since)
        states = [e.name for e in self.events if e.name in ("start", "retry", "shutdown")]
        ends_dark = not self.lit or states[-1:] == ["shutdown"]  # even within the last cycles
        return next(stops, None) if ends_dark and not self.restarts_in_bursts else None

    @property
    def restarts_in_bursts(self) -> bool:
        """Whether each pause shuts the controller down, and each burst starts it afresh."""
        names = [event.name for event in self.events]
        after = names[names.index("shutdown") :] if "shutdown" in names else []
        return self.design.scenario.name == "burst-dimming" and "start" in after

    @property
    def dark_lamps(self) -> list[int]:
        """The numbers of those that the run ends without."""
        return [number for number, lamp in enumerate(self.lamps, 1) if not lamp.lit]

    @property
    def title(self) -> str:
        return f"{self.design.name}: {self.design.scenario.name}, {self.level} level"

    def plot(self, *probes: str) -> "Picture":
        """The main waveforms, or the probes, nodes and currents named, as a matplotlib figure."""
        from ccflspice.runs.plot import plot_run, usual_signals

        return plot_run(
            self.title,
            self.scope,
            self.waveforms,
            probes or usual_signals(self.scope, inverter_for(self.design).plotted),
            self.events,
            is_steady=bool(self.settled),
            keep_levels=bool(probes),
        )

    @property
    def readings(self) -> dict[str, str]:
        """The measurements that could be made, in words and with their units."""
        return {
            name.replace("_", " "): format_quantity(value, self.units[name])
            for name, value in self.measurements.items()
            if value is not None
        }

    def to_rows(self) -> list[dict[str, Any]]:
        return [
            {"measurement": name, "value": value, "unit": self.units[name].replace("%", "")}
            for name, value in self.measurements.items()
        ]

    def _display(self) -> Display:
        rows = [{"Measurement": name, "Value": text} for name, text in self.readings.items()]
        return Display(self.title, rows, (*self.notes, *self.warnings), self.plot())

    def save(
        self, directory: str | os.PathLike[str], formats: Sequence[str] = ("png",)
    ) -> list[Path]:
        """Write the deck, its waveforms, this result and its plot; returns the files.

        `formats` are png, svg or pdf for the plot, and csv for every sample as a table.
        """
        names = ("deck.cir", "waveforms.raw", "result.json")
        deck, raw, summary = paths = [Path(directory, name) for name in names]
        write_text(deck, self.deck)
        self.waveforms.save(raw)
        write_text(summary, json.dumps(self.to_dict(), indent=2) + "\n")
        return paths + save_in_formats(self.plot, raw, formats, self.waveforms.save)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "design": self.design.name,
            "scenario": self.design.scenario.name,
            "level": self.level,
            "simulator": self.simulator,
            "measurements": dict(self.measurements),
            "events": [{"name": event.name, "time": event.time} for event in self.events],
            "settled": self.settled,
            "losses": dict(self.losses),
            "lamps": [asdict(lamp) for lamp in self.lamps],
            "peaks": self.peaks,
            "time_to_shut_down": self.time_to_shut_down,
            "stress": [row.to_dict() for row in self.stress],
            "pins": dict(self.pins),
            "unjudged": list(self.unjudged),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }
