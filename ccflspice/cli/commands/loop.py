"""`ccflspice loop`"""

from pathlib import Path
from typing import Any

import click

from ccflspice import api
from ccflspice.cli import options
from ccflspice.cli.output import print_heading, print_json, print_table, progress
from ccflspice.errors import InputError
from ccflspice.files import make_folder, write_text
from ccflspice.quantities import format_optional


@click.command()
@click.argument("design")
@click.option(
    "--supply",
    "supplies",
    multiple=True,
    metavar="V",
    type=options.InUnits("V"),
    help="An input voltage; may be repeated. By default, both ends of limits.supply.",
)
@click.option(
    "--current",
    "currents",
    multiple=True,
    metavar="A",
    type=options.InUnits("A"),
    help="A lamp current; may be repeated. By default full, a half and a fifth.",
)
@click.option("--resistive", is_flag=True, help="Take the lamp as a resistor, as datasheets do.")
@click.option("-o", "--output", type=Path, metavar="DIR", help="Write bode.png and bode.csv.")
@options.design_options("envelope")
@options.simulator_options
@options.as_json
def loop(
    design: str,
    supplies: tuple[float, ...],
    currents: tuple[float, ...],
    resistive: bool,
    output: Path | None,
    as_json: bool,
    level: str | None,
    **shared: Any,
) -> None:
    """Measure DESIGN's loop gain, crossover and margins, over input voltage and lamp current."""
    from ccflspice.runs.injection import UNITS
    from ccflspice.runs.loop_survey import survey_loop
    from ccflspice.simulator import SimulatorOptions

    if level == "switching":
        raise InputError(
            "A Bode plot needs the envelope level. For one frequency at the switching level, use "
            "`run` with --set loop.inject=sine --set loop.frequency=1k."
        )
    overrides = shared.pop("overrides")
    loaded = api.load_design(design, overrides, scenario=shared.pop("scenario"))
    if not supplies and "supply.voltage" in overrides:
        supplies = (loaded.supply.voltage,)
    if output:
        make_folder(output)
    with progress() as report:
        simulator = SimulatorOptions(progress=report, **shared)
        survey = survey_loop(loaded, simulator, supplies, currents, resistive=resistive)

    title = f"{loaded.name}: loop gain{', resistive lamp' if resistive else ''}"
    if output:
        from ccflspice.plots.bode import plot_bode
        from ccflspice.plots.drawing import save

        curves = {point.label: point.gain for point in survey.points if point.gain}
        save(plot_bode(title, curves), output / "bode.png")
        write_text(output / "bode.csv", survey.to_csv())
    if as_json:
        print_json(survey.to_dict())
        return
    print_heading(title)
    rows = (
        (p.label, *(format_optional(p.margins[key], unit, 3) for key, unit in UNITS.items()))
        for p in survey.points
    )
    print_table(rows, ("At", "Crossover", "Phase margin", "Gain margin"))
    for point in survey.points:
        for note in point.notes:
            click.echo(f"{point.label}: {note}")
    if output:
        click.echo(f"Plot: {output / 'bode.png'}")


COMMAND = loop
