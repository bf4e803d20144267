"""`ccflspice netlist`"""

from pathlib import Path
from typing import Any

import click

from ccflspice import api
from ccflspice.cli import options
from ccflspice.cli.output import print_json, print_warnings
from ccflspice.files import write_text


@click.command()
@click.argument("design")
@click.option(
    "--dialect", type=click.Choice(["ngspice", "ltspice"], case_sensitive=False), default="ngspice"
)
@click.option("-o", "--output", type=Path, metavar="FILE", help="Write here, not to the screen.")
@options.design_options
@options.as_json
def netlist(
    design: str,
    dialect: str,
    output: Path | None,
    scenario: str | None,
    overrides: dict[str, Any],
    level: str | None,
    as_json: bool,
) -> None:
    """Write the deck for DESIGN, a built-in name or a TOML file."""
    from ccflspice.circuit.netlist import DIALECTS, deck_text
    from ccflspice.runs.decks import plan
    from ccflspice.settings import FORMAT

    planned = plan(api.load_design(design, overrides, scenario=scenario), level or "switching")
    print_warnings(planned.warnings)
    text = deck_text(planned.deck, DIALECTS[dialect])
    if output:
        write_text(output, text)
    if as_json:
        print_json({"format": FORMAT, "level": planned.level, "dialect": dialect, "netlist": text})
    elif not output:
        click.echo(text, nl=False)


COMMAND = netlist
