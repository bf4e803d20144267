"""The command line: the only part of the package that prints."""

import io
import sys
from typing import Any

import click

from ccflspice.discovery import gather
from ccflspice.errors import CcflspiceError

_INTERRUPTED = 130


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except CcflspiceError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(error.exit_status)
        except KeyboardInterrupt as interrupt:
            click.echo("\n".join(["Interrupted.", *getattr(interrupt, "__notes__", ())]), err=True)
            ctx.exit(_INTERRUPTED)


@click.group(
    cls=_Commands,
    commands=gather("ccflspice.cli.commands", "COMMAND"),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="ccflspice")
def main() -> None:
    """SPICE models, netlists and datasheet checks for cold-cathode backlight inverters.

    Exit status: 0 done, 1 a check failed, 2 bad input, 3 the simulator is missing or failed.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page has no Ω
