"""`ccflspice export`"""

from pathlib import Path

import click

from ccflspice import api
from ccflspice.cli import options
from ccflspice.cli.output import print_json


@click.command()
@click.argument("directory", type=Path, metavar="DIR")
@options.as_json
def export(directory: Path, as_json: bool) -> None:
    """Write the model libraries and reference netlists into DIR."""
    from ccflspice.settings import FORMAT

    files = [str(path) for path in api.export(directory)]
    if as_json:
        print_json({"format": FORMAT, "files": files})
    else:
        click.echo("\n".join(files))


COMMAND = export
