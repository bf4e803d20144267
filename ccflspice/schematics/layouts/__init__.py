"""The hand-placed layouts. A module here defines `LAYOUTS`, by the name of each topology."""

from collections.abc import Callable
from contextlib import suppress

from ccflspice.discovery import gather
from ccflspice.runs.decks import Plan
from ccflspice.schematics.sheet import Sheet
from ccflspice.schematics.wiring import ShortError, finish


def layouts() -> dict[str, Callable[[Sheet], None]]:
    return {name: place for table in gather(__name__, "LAYOUTS") for name, place in table.items()}


def lay_out(planned: Plan) -> Sheet:
    """A circuit that has no layout, or has outgrown its own, gets rows of labelled parts."""
    if layout := layouts().get(planned.inverter.topology):
        with suppress(ShortError):
            sheet = Sheet(planned.build.circuit)
            layout(sheet)
            finish(sheet)
            return sheet
    sheet = Sheet(planned.build.circuit)
    finish(sheet)
    return sheet
