"""What a study showed."""

import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from statistics import fmean, stdev
from typing import TYPE_CHECKING, Any

from ccflspice.design.numbers import numbers
from ccflspice.design.schema import Design
from ccflspice.design_writer import design_text
from ccflspice.errors import InputError
from ccflspice.files import write_text
from ccflspice.plots.tables import Cell, csv_text, write_csv
from ccflspice.settings import FORMAT, Setting
from ccflspice.studies.factors import Factor
from ccflspice.studies.jobs import varied
from ccflspice.studies.keys import Value
from ccflspice.studies.statistics import CONFIDENCE, Influence, yield_interval
from ccflspice.studies.verdicts import Run, worst_first

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FAILURE = "failure"
"""Stands among the measurements in `influences`, for the chance of missing a limit."""
_HEADLINES = ("lamp_current", "lamp_voltage", "frequency", "efficiency")
_MOST_ERROR_FILES = 20


def headlines(design: Design) -> list[str]:
    """The measurements that tables and plots show; the files hold them all."""
    return list(dict.fromkeys([*_HEADLINES, *design.limits.required]))


@dataclass(frozen=True, kw_only=True)
class Study:
    """`runs` holds every run, those that did not simulate too. Values are in SI units.

    `nominal` is the design as it is, and counts towards nothing. `confirmed` are the worst runs
    again at the switching level. Only a Monte Carlo has a `seed`, and only a sweep has `axes`.
    """

    kind: str
    design: Design = field(repr=False)
    level: str
    simulator: str
    runs: tuple[Run, ...] = field(repr=False)
    influences: Mapping[str, tuple[Influence, ...]] = field(repr=False)
    confirmed: tuple[Run, ...] = field(repr=False)
    nominal: Run | None = field(default=None, repr=False)
    factors: tuple[Factor, ...] = field(default=(), repr=False)
    axes: Mapping[str, Sequence[Value]] = field(default_factory=dict)
    seed: int | None = None
    distribution: str | None = None
    reused: int = field(default=0, compare=False)

    @property
    def title(self) -> str:
        return f"{self.design.name}: {self.kind}, {self.design.scenario.name}, {self.level} level"

    @cached_property
    def counts(self) -> Counter[str]:
        """Runs by verdict: pass, fail and error."""
        return Counter(run.verdict for run in self.runs)

    @property
    def yield_(self) -> float:
        """A run that did not simulate counts against it."""
        return self.counts["pass"] / len(self.runs)

    @property
    def interval(self) -> tuple[float, float] | None:
        """None unless the runs are a random sample: chosen ones estimate no probability."""
        return None if self.seed is None else yield_interval(self.counts["pass"], len(self.runs))

    @cached_property
    def worst(self) -> Run | None:
        return next(iter(worst_first(self.runs)), None)

    @property
    def refuted(self) -> list[Run]:
        """Those of `confirmed` that had passed, and now do not."""
        passed = {run.number for run in self.runs if run.verdict == "pass"}
        return [run for run in self.confirmed if run.number in passed and run.verdict != "pass"]

    @cached_property
    def units(self) -> dict[str, str]:
        """Of every key and measurement."""
        units = {key: number.unit for key, number in numbers(self.design).items()}
        return units | {n: unit for run in self.runs for n, unit in run.outcome.units.items()}

    @cached_property
    def measured(self) -> list[str]:
        names = (n for run in self.runs for n in run.outcome.measurements if run[n] is not None)
        return list(dict.fromkeys(names))

    def values(self, measurement: str) -> list[float]:
        return [value for run in self.runs if (value := run[measurement]) is not None]

    def spread(self, measurement: str) -> dict[str, float | None]:
        values = self.values(measurement)
        return {
            "lowest": min(values, default=None),
            "mean": fmean(values) if values else None,
            "highest": max(values, default=None),
            "deviation": stdev(values) if len(values) > 1 else None,
        }

    def design_file(self, run: Run) -> str:
        """A design that needs no other file, and reproduces `run`."""
        name, settings, origin = self.design.name, self.design.settings, f"run {run.number}"
        try:
            settings = varied(name, settings, run.changes, origin).settings
        except InputError:  # the file then reproduces the error
            settings = {**settings, **{k: Setting(v, name, origin) for k, v in run.changes.items()}}
        verdict = run.remarks or "within its limits"
        seed = "" if self.seed is None else f", seed {self.seed}"
        heading = f"{self.title}{seed}\nRun {run.number}: {verdict}\n"
        return design_text(settings, f"{heading}Use: ccflspice run FILE --level {self.level}")

    def plot(self) -> "Figure":
        from ccflspice.studies.plots import plot_study

        return plot_study(self)

    def save(self, directory: str | os.PathLike[str]) -> list[Path]:
        """Write the runs, this result, its plot and the notable designs; returns the files."""
        from ccflspice.plots.drawing import save

        table, picture = Path(directory, "runs.csv"), Path(directory, "study.png")
        texts = {"study.json": json.dumps(self.to_dict(), indent=2) + "\n"}
        if self.worst:
            texts["worst-case.toml"] = self.design_file(self.worst)
        errors = [run for run in self.runs if run.outcome.error][:_MOST_ERROR_FILES]
        for run in (*worst_first(self.runs)[1 : len(self.confirmed)], *errors):
            texts[f"run-{run.number}.toml"] = self.design_file(run)
        write_csv(table, self.to_csv())
        for name, text in texts.items():
            write_text(Path(directory, name), text)
        save(self.plot(), picture)
        return [table, *(Path(directory, name) for name in texts), picture]

    def to_csv(self) -> str:
        """A row for each run, in SI units. A key that a run leaves alone has its nominal value."""
        nominal = {factor.key: factor.nominal for factor in self.factors}
        keys = [*nominal, *self.axes]

        def row(run: Run) -> list[Cell]:
            values = [run.changes.get(key, nominal.get(key)) for key in keys]
            values += [run[name] for name in self.measured]
            return [run.number, run.label, run.verdict, run.margin, *values, run.remarks]

        headings = ["run", "label", "verdict", "margin", *keys, *self.measured, "remarks"]
        return csv_text(headings, map(row, self.runs), exact=True)

    def to_dict(self) -> dict[str, Any]:
        worst = self.worst and self.worst.to_dict() | {"design_file": self.design_file(self.worst)}
        return {
            "format": FORMAT,
            "study": self.kind,
            "design": self.design.name,
            "scenario": self.design.scenario.name,
            "level": self.level,
            "simulator": self.simulator,
            "seed": self.seed,
            "distribution": self.distribution,
            "limits": {name: list(ends) for name, ends in self.design.limits.required.items()},
            "counts": {verdict: self.counts[verdict] for verdict in ("pass", "fail", "error")},
            "yield": self.yield_,
            "interval": self.interval and list(self.interval),
            "confidence": self.interval and CONFIDENCE,
            "measurements": {name: self.spread(name) for name in self.measured},
            "influences": {n: list(map(asdict, found)) for n, found in self.influences.items()},
            "worst": worst,
            "confirmed": [run.to_dict() for run in self.confirmed],
            "factors": list(map(asdict, self.factors)),
            "axes": {key: list(values) for key, values in self.axes.items()},
            "nominal": self.nominal and self.nominal.to_dict(),
            "runs": [run.to_dict() for run in self.runs],
        }
