"""The report on one design: what it does, what it loses, and what its parts must bear."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, astuple

from ccflspice import schematics
from ccflspice.checks.context import Context
from ccflspice.checks.outcome import summary, title
from ccflspice.checks.schema import Check
from ccflspice.checks.verdicts import Verdict, judge
from ccflspice.design.schema import Design
from ccflspice.plots.chart import csv_text
from ccflspice.plots.chart_plot import plot_bars
from ccflspice.quantities import format_quantity
from ccflspice.reports import origins
from ccflspice.reports.descriptions import chip_for
from ccflspice.reports.design_figures import charts
from ccflspice.reports.design_runs import DesignRuns, run_all, undisturbed
from ccflspice.reports.page import Exhibit, Folder, Report
from ccflspice.reports.stress import HEATING_CYCLES, Stress, ratings_of, stresses
from ccflspice.runs.decks import plan
from ccflspice.runs.result import Result
from ccflspice.simulator import SimulatorOptions

_MOST_BARS = 14


def design_report(
    design: Design, folder: Folder, options: SimulatorOptions, level: str | None = None
) -> Report:
    circuit = plan(undisturbed(design), "switching").build.circuit
    ratings_of(design, circuit)  # a misspelt part should not wait for the simulations
    runs = run_all(design, options, level)
    verdicts = [verdict for result in runs.corners for verdict in _against_limits(result)]
    stress = list(stresses(design, circuit, runs.conditions)) if runs.conditions else []
    rated = sorted((row for row in stress if row.rating), key=lambda row: -row.share)
    parts = [
        *origins.design_values(design),
        *origins.moved_parameters(design),
        *origins.semiconductors(circuit),
    ]
    problems = (
        *_complaints(runs),
        *(f"{title(v)}: {summary(v)}" for v in verdicts if v.status == "fail"),
        *(str(row) for row in rated if row.status == "over"),
    )
    models = origins.models_in(circuit)
    page = folder.page(
        "design.html",
        design=design,
        runs=runs,
        simulator=runs.nominal.simulator,
        problems=problems,
        verdicts=verdicts,
        schematic=_schematic(design, parts, folder),
        parts=parts,
        exhibits=[
            Exhibit(name=name, title=chart.title, caption=caption, files=folder.chart(name, chart))
            for name, chart, caption in charts(runs)
        ],
        losses=_losses(runs.nominal, folder) if runs.nominal.losses else None,
        stress=_stress(rated, stress, folder) if stress else None,
        rated=rated,
        unrated=[row for row in stress if not row.rating],
        heating_cycles=HEATING_CYCLES,
        unsourced=origins.unsourced((m.name, origins.model_values(m)) for m in models),
    )
    findings = runs.nominal.to_dict() | {
        "verdicts": [asdict(verdict) for verdict in verdicts],
        "stress": [row.to_dict() for row in stress],
    }
    return Report(
        page=page,
        files=tuple(folder.files),
        problems=problems,
        errors=tuple(runs.errors),
        findings=findings,
    )


def _against_limits(result: Result) -> Iterator[Verdict]:
    design, context = result.design, Context(result.waveforms, result, {})
    for name, limits in design.limits:
        if limits and name in result.measurements:
            origin = design.settings[f"limits.{name}"].origin
            check = Check(
                name=name.replace("_", " ").capitalize(),
                measure=f"measured.{name}",
                unit=result.units[name],
                min=limits[0],
                max=limits[1],
                source=f"limits.{name}: {origin}".rstrip(": "),
            )
            yield judge(check, None, context, "", format_quantity(design.supply.voltage, "V"))


def _complaints(runs: DesignRuns) -> list[str]:
    """What went wrong in the runs that should go well; each complaint once, where it was first."""
    healthy = [runs.nominal, *runs.corners, *(r for n, r in runs.stories.items() if n == "startup")]
    said = [(r, (*r.notes, *r.warnings)) for r in healthy] + [(runs.own, runs.own.warnings)]
    first: dict[str, str] = {}
    for result, complaints in said:
        design = result.design
        where = f"{design.scenario.name}, {format_quantity(design.supply.voltage, 'V')}"
        for complaint in complaints:
            first.setdefault(complaint, f"{complaint} ({where})")
    return list(first.values())


def _schematic(design: Design, parts: Sequence[origins.Origin], folder: Folder) -> Exhibit:
    data = csv_text(("name", "value", "basis", "origin"), map(astuple, parts))
    return Exhibit(
        name="schematic",
        title=f"Schematic of {design.name}",
        caption="The simulated circuit, under its netlist's names. The CSV is the parts list.",
        files=folder.figure("schematic", schematics.draw(design), data),
    )


def _losses(result: Result, folder: Folder) -> Exhibit:
    controller = result.design.controller.part
    parasitics, watts = chip_for(controller).parasitics, list(result.losses.items())
    bars = {
        f"{name} ({parasitics[name]})" if name in parasitics else name: loss
        for name, loss in watts[:_MOST_BARS]
    }
    if rest := watts[_MOST_BARS:]:
        bars[f"{len(rest)} others"] = sum(loss for _, loss in rest)
    lost = sum(result.losses.values())
    drawn, lit = (result.measurements[key] or 0.0 for key in ("input_power", "lamp_power"))
    amounts = [format_quantity(x, "W", 3) for x in (drawn, lit, lost, drawn - lit - lost)]
    heading = f"Losses at {format_quantity(result.design.supply.voltage, 'V')}"
    figure = plot_bars(heading, "Mean power", "W", bars)
    return Exhibit(
        name="losses",
        title=heading,
        caption=(
            "Each from the part's own voltages and currents. Of {} drawn, {} reaches the lamp and "
            "{} is lost in these parts, which leaves {} unaccounted for."
        ).format(*amounts),
        files=folder.figure("losses", figure, csv_text(("part", "loss (W)"), watts)),
    )


def _stress(rated: Sequence[Stress], every: Sequence[Stress], folder: Folder) -> Exhibit:
    bars = {f"{r.part}, {r.quantity} ({r.worst})": max(r.share, 0) for r in rated[:_MOST_BARS]}
    heading = "The parts nearest to their ratings"
    figure = plot_bars(heading, "Share of the rating", "%", bars, limit=1)
    headings = ("part", "quantity", "unit", *every[0].values, "rating", "status", "source")
    rows = (
        (
            r.part,
            r.quantity,
            r.unit.replace("%", "fraction"),
            *r.values.values(),
            r.rating,
            r.status,
            r.source,
        )
        for r in every
    )
    return Exhibit(
        name="stress",
        title=heading,
        caption="Each in its worst condition. The CSV has every part.",
        files=folder.figure("stress", figure, csv_text(headings, rows)),
    )
