"""The hand-placed layouts. A module here defines `LAYOUTS`, by the name of each topology."""

from collections.abc import Callable

from ccflspice.discovery import gather
from ccflspice.runs.decks import Plan
from ccflspice.schematics.sheet import Sheet
from ccflspice.schematics.wiring import finish


def layouts() -> dict[str, Callable[[Sheet], None]]:
    return {name: place for table in gather(__name__, "LAYOUTS") for name, place in table.items()}


def lay_out(planned: Plan) -> Sheet:
    """A topology that has no layout yet gets rows of labelled parts."""
    sheet = Sheet(planned.build.circuit)
    if layout := layouts().get(planned.inverter.topology):
        layout(sheet)
    finish(sheet)
    return sheet
