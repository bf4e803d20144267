"""What a run showed."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ccflspice.design.schema import Design
from ccflspice.files import write_text
from ccflspice.runs.decks import Plan
from ccflspice.runs.figures import (
    COMMON_FIGURES,
    NEED_A_LIT_LAMP,
    NEED_A_STEADY_CARRIER,
    losses,
    read_figures,
)
from ccflspice.runs.settling import settling
from ccflspice.scope.events import LAMP_EVENTS, LIT, OFF_TARGET, Event, lamp_events
from ccflspice.scope.probes import Scope
from ccflspice.settings import FORMAT
from ccflspice.topologies.inverter import topology_for
from ccflspice.waveforms import Waveforms

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Result:
    """Measurements are in SI units, over the run's end; None is what could not be measured.

    `settled` is None for a scenario that has no steady state. `notes` say what went wrong in
    the circuit, and `warnings` which ratings it exceeds.
    """

    design: Design = field(repr=False)
    level: str
    simulator: str
    measurements: Mapping[str, float | None]
    events: tuple[Event, ...]
    settled: bool | None
    losses: Mapping[str, float] = field(repr=False)
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    deck: str = field(repr=False)
    scope: Scope = field(repr=False)
    window: tuple[float, float] = field(repr=False)
    units: Mapping[str, str] = field(repr=False)
    needs_edges: frozenset[str] = field(repr=False)
    event_names: tuple[str, ...] = field(repr=False)

    @property
    def waveforms(self) -> Waveforms:
        return self.scope.waveforms

    def plot(self) -> "Figure":
        """The main waveforms with the events marked, as a matplotlib figure."""
        from ccflspice.plots.run_plot import plot_run

        title = f"{self.design.name}: {self.design.scenario.name}, {self.level} level"
        shown = topology_for(self.design.controller.part).plotted
        return plot_run(title, self.scope, shown, self.events)

    def save(self, directory: str | os.PathLike[str]) -> list[Path]:
        """Write the deck, its waveforms, this result and its plot; returns the files."""
        from ccflspice.plots.drawing import save

        names = ("deck.cir", "waveforms.raw", "result.json", "waveforms.png")
        deck, raw, summary, picture = paths = [Path(directory, name) for name in names]
        write_text(deck, self.deck)
        self.waveforms.save(raw)
        write_text(summary, json.dumps(self.to_dict(), indent=2) + "\n")
        save(self.plot(), picture)
        return paths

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
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def analyse(plan: Plan, waveforms: Waveforms, *, simulator: str, deck: str) -> Result:
    inverter, stimulus = plan.inverter, plan.inverter.stimulus
    scope = Scope(waveforms, inverter.probes, 1 / inverter.timing.carrier)
    end = scope.last(stimulus.window)
    end = end if stimulus.burst else end.whole_cycles()
    rated, programmed = inverter.design.lamp.current, inverter.programmed_current

    figures = {**COMMON_FIGURES, **inverter.figures}
    readings = read_figures(figures, end)
    measured = {name: readings.get(name) for name in figures}
    current = measured["lamp_current"] or 0.0
    lit = current > LIT * rated
    measured |= dict.fromkeys(() if lit else NEED_A_LIT_LAMP)
    measured |= dict.fromkeys(NEED_A_STEADY_CARRIER if stimulus.burst else ())

    found = [*inverter.events(scope), *lamp_events(scope, rated, programmed)]
    events = tuple(sorted(found, key=lambda event: event.time))
    complaint = settling(scope.envelope("lamp_current")).complaint if lit else "The lamp is dark."
    notes = [complaint] if stimulus.steady else []
    if stimulus.steady and not complaint and abs(current / programmed - 1) > OFF_TARGET:
        notes.append(f"The lamp current is {current / programmed:.0%} of the programmed one.")
    return Result(
        design=inverter.design,
        level=plan.level,
        simulator=simulator,
        measurements=measured,
        events=events,
        settled=not complaint if stimulus.steady else None,
        losses=losses(plan.circuit, end.waveforms) if stimulus.steady else {},
        notes=tuple(filter(None, [*notes, *inverter.diagnose(scope, events)])),
        warnings=(*plan.warnings, *inverter.exceeded_ratings(scope)),
        deck=deck,
        scope=scope,
        window=(end.waveforms.start, end.waveforms.stop),
        units={name: figure.unit for name, figure in figures.items()},
        needs_edges=frozenset(figures) - set(readings),
        event_names=(*inverter.event_names, *LAMP_EVENTS),
    )
