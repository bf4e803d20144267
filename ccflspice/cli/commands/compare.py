"""`ccflspice compare`"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ccflspice import api
from ccflspice.cli import options
from ccflspice.cli.output import print_heading, print_json, print_table, print_warnings, progress
from ccflspice.errors import InputError
from ccflspice.quantities import format_quantity, parse_quantity

if TYPE_CHECKING:
    from ccflspice.lab.comparison import ComparedSignal


def in_units(unit: str, qualifier: str = "") -> Callable[[str], float]:
    """An option's type, for a value as people type it, such as 5mA."""

    def value(typed: str) -> float:
        return float(parse_quantity(typed, unit, qualifier=qualifier))

    return value


def pairs_option(name: str, form: str, help: str) -> Callable[[options.Command], options.Command]:
    """A repeatable NAME=VALUE, gathered into a dictionary."""

    def gather(_: click.Context, __: click.Parameter, typed: tuple[str, ...]) -> dict[str, str]:
        pairs: dict[str, str] = {}
        for pair in typed:
            key, _equals, value = (part.strip() for part in pair.rpartition("="))
            if not (key and value) or key in pairs:
                raise InputError(f"{name} '{pair}': write {form}, and give each name once.")
            pairs[key] = value
        return pairs

    return click.option(name, metavar=form, multiple=True, callback=gather, help=help)


@click.command()
@click.argument("design")
@click.argument("file", type=Path)
@pairs_option("--channel", "CHANNEL=SIGNAL", "What a channel shows, such as CH1=lamp_voltage.")
@pairs_option("--scale", "CHANNEL=FACTOR", "Its probe's factor: CH1=1000, CH2=1/806, CH3=-1.")
@click.option(
    "--window", type=in_units("s"), nargs=2, metavar="FROM TO", help="Use only this part."
)
@click.option("--time-unit", default="", metavar="UNIT", help="For a table that has none: us, ms.")
@click.option("--step", type=click.IntRange(min=1), metavar="N", help="A stepped raw file's run.")
@click.option("-o", "--plot", type=Path, metavar="FILE", help="Draw both, as PNG, SVG or PDF.")
@options.design_options
@options.simulator_options
@options.as_json
def compare(
    design: str,
    file: Path,
    channel: dict[str, str],
    scale: dict[str, str],
    plot: Path | None,
    scenario: str | None,
    overrides: dict[str, Any],
    jobs: int | None,
    timeout: float | None,
    cache: bool,
    as_json: bool,
    **choices: Any,
) -> None:
    """Lay a scope capture over the simulation of DESIGN.

    FILE is a scope's CSV, any table with a time column, or a SPICE raw file.
    """
    from ccflspice.lab import comparison
    from ccflspice.simulator import SimulatorOptions

    loaded = api.load_design(design, overrides, scenario=scenario)
    with progress() as report:
        simulator = SimulatorOptions(timeout=timeout, cache=cache, progress=report)
        compared = comparison.compare(loaded, file, channel, scale, options=simulator, **choices)
    print_warnings(compared.warnings)
    if plot:
        from ccflspice.lab.plots import save_picture

        save_picture(compared.plot(), plot)
    if as_json:
        print_json(compared.to_dict())
        return
    print_heading(compared.title)
    print_table(
        (row for signal in compared.signals for row in _rows(signal)),
        ("channel", "figure", "measured", "simulated", "difference"),
    )
    click.echo(
        f"Aligned by adding {format_quantity(compared.shift, 's', 6)} to the capture's time."
    )


def _rows(signal: "ComparedSignal") -> Iterator[tuple[str, ...]]:
    def shown(value: float | None, unit: str) -> str:
        return "-" if value is None else format_quantity(value, unit)

    name = f"{signal.channel} as {signal.signal}"
    for figure, unit in {"rms": signal.unit, "frequency": "Hz", "crest_factor": ""}.items():
        both = [getattr(side, figure) for side in (signal.measured, signal.simulated)]
        if both != [None, None]:
            difference = signal.difference(figure)
            change = "-" if difference is None else f"{100 * difference:+z.1f} %"
            yield name, figure.replace("_", " "), *(shown(value, unit) for value in both), change
            name = ""
    error = signal.shape_error
    yield "", "shape error", "", "", "-" if error is None else f"{100 * error:.1f} %"


COMMAND = compare
