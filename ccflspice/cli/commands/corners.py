"""`ccflspice corners`"""

from typing import Any

import click

from ccflspice.cli import studies


@click.command()
@studies.tolerance_options
@studies.study_options
def corners(**given: Any) -> None:
    """Run DESIGN at the ends of its tolerances, alone and in their worst combinations."""
    from ccflspice.studies.corners import corners

    selection = studies.selection(given)
    studies.conduct(lambda design, options: corners(design, selection, options), given)


COMMAND = corners
