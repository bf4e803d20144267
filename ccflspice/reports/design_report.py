"""The report on one design: what it does, what it loses, and what its parts must bear."""

import re
from collections.abc import Iterator
from dataclasses import asdict

from ccflspice.checks.context import Context
from ccflspice.checks.schema import Check
from ccflspice.checks.verdicts import Verdict, judge
from ccflspice.design.schema import NETLIST, Design
from ccflspice.quantities import format_quantity
from ccflspice.reports import design_charts, origins
from ccflspice.reports.design_charts import charts, transient_charts
from ccflspice.reports.design_runs import run_all
from ccflspice.reports.page import Folder, Report
from ccflspice.reports.parts_list import parts_csv, parts_list
from ccflspice.runs.decks import plan
from ccflspice.runs.result import Result
from ccflspice.runs.stress import HEATING_CYCLES
from ccflspice.simulator import SimulatorOptions
from ccflspice.synthesis.ratings import MARGIN


def design_report(
    design: Design, folder: Folder, options: SimulatorOptions, level: str | None = None
) -> Report:
    runs = run_all(design, options, level)
    verification, stress = runs.verification, runs.verification.stress
    circuit = plan(verification.design, "switching").build.circuit
    verdicts = [verdict for result in runs.corners for verdict in _against_limits(result)]
    rated = sorted((row for row in stress if row.rating), key=lambda row: -row.share)
    parts = [
        *origins.design_values(design),
        *origins.lamp_points(design),
        *origins.moved_parameters(design),
        *origins.semiconductors(circuit),
    ]
    is_own = NETLIST in design.settings
    problems = tuple(map(str, verification.failures))
    models = origins.models_in(circuit)
    order = parts_list(verification.design, stress, design.scenario.method)
    page = folder.page(
        "design.html",
        design=design,
        runs=runs,
        simulator=runs.nominal.simulator,
        verification=verification,
        verdicts=verdicts,
        schematic=None if is_own else design_charts.schematic(design, parts, folder),
        is_own=is_own,
        parts=parts,
        order=order,
        order_file=folder.table("parts", parts_csv(order)),
        margin=MARGIN - 1,
        exhibits=design_charts.of_charts(charts(runs), folder),
        transients=design_charts.of_charts(transient_charts(runs), folder),
        losses=design_charts.losses(runs.nominal, folder) if runs.nominal.losses else None,
        stress=design_charts.stress(rated, stress, folder) if stress else None,
        rated=rated,
        unrated=[row for row in stress if not row.rating],
        heating_cycles=HEATING_CYCLES,
        unsourced=origins.unsourced((m.name, origins.model_values(m)) for m in models),
    )
    findings = runs.nominal.to_dict() | {
        "verdicts": [asdict(verdict) for verdict in verdicts],
        "stress": [row.to_dict() for row in stress],
        "verification": verification.to_dict(),
        "parts": [line.to_dict() for line in order],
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
    for name, limits in design.required.items():
        if name not in result.measurements:  # the verdict has failed it
            continue
        key = f"limits.{re.sub(r'[0-9]', '', name)}"  # every lamp has the same limits
        origin = design.settings[key].origin
        check = Check(
            name=name.replace("_", " ").capitalize(),
            measure=f"measured.{name}",
            unit=result.units[name],
            min=limits[0],
            max=limits[1],
            source=f"{key}: {origin}".rstrip(": "),
        )
        yield judge(check, None, context, "", format_quantity(design.supply.voltage, "V"))
