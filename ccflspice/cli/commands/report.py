"""`ccflspice report`"""

from pathlib import Path
from typing import Any

import click

from ccflspice import api
from ccflspice.cli import options
from ccflspice.cli.output import print_json, print_warnings, progress
from ccflspice.errors import SimulatorError


@click.command()
@click.argument("design", required=False)
@click.option("-o", "--output", type=Path, required=True, metavar="DIR", help="Where to write.")
@click.option(
    "--bench",
    "benches",
    multiple=True,
    metavar="PATTERN",
    help="Only these benches: a name, a pattern such as 'oz960-*', or a file.",
)
@click.option(
    "--format",
    "formats",
    multiple=True,
    type=click.Choice(["svg", "png", "pdf"], case_sensitive=False),
    help="Of the figures' files; svg by default. May be repeated.",
)
@options.design_options("switching for a design, or else the bench's")
@options.simulator_options
@options.as_json
def report(design: str | None, output: Path, as_json: bool, **shared: Any) -> None:
    """Write index.html and its figures: on DESIGN, or on the models against their datasheets."""
    with progress() as bars:
        written = api.report(output, design, progress=bars, **shared)
    if as_json:
        print_json(written.to_dict())
    else:
        print_warnings(written.problems)
        click.echo(f"Report: {written.page}")
    if written.errors:
        raise SimulatorError("\n".join(written.errors))
    # As with `run`, a design that misbehaves is a result and not a failed check.
    click.get_current_context().exit(0 if written.passed or design else 1)


COMMAND = report
