"""What to change in a piezo design when `verify` finds a requirement that it fails."""

from collections.abc import Iterator

from ccflspice.families.piezo.procedure.matching import Sheet, strike_margin
from ccflspice.synthesis.choices import TIMING_CAPACITOR
from ccflspice.synthesis.procedure import Adjustment
from ccflspice.verification.requirements import Requirement
from ccflspice.verification.surviving import SHORTS

_UNSTABLE = ("settles", "phase_margin", "gain_margin", "analog_dimming")


def adjustments(sheet: Sheet, failed: Requirement) -> Iterator[Adjustment]:
    events = {event.name for event in failed.run.events} if failed.run else set()
    if failed.name == "strike_voltage":
        yield _slower(sheet) if "no-lock" in events else _higher_trip(sheet)
    elif "open-lamp" in events:
        yield _higher_trip(sheet)
    elif "no-lock" in events or failed.name == "lamp_current":
        # The larger step is for a PZT that the smaller one would leave as it is.
        yield from ({"procedure.headroom": step * sheet.choices.headroom} for step in (1.15, 1.35))
        yield _slower(sheet)
    elif failed.name in _UNSTABLE:
        yield _slower(sheet)
    elif failed.name in ("burst_dimming", "rides_a_line_step"):
        yield {"parts.c_fb": TIMING_CAPACITOR.rounded(sheet.design.parts.c_fb / 1.4)}
    elif failed.stress and failed.condition in SHORTS:
        # A quicker sweep reaches the no-lock fault before the shorted PZT has rung up.
        yield {"parts.c_fb": TIMING_CAPACITOR.rounded(sheet.design.parts.c_fb / 4.5)}
    elif failed.name == "efficiency":
        yield {"procedure.headroom": 1.08}


def _higher_trip(sheet: Sheet) -> Adjustment:
    return {"procedure.strike_margin": 1.15 * strike_margin(sheet)}


def _slower(sheet: Sheet) -> Adjustment:
    """Bursts leave little room for it."""
    step = 1.25 if sheet.design.limits.dimming == "burst" else 2.2
    return {"parts.c_fb": TIMING_CAPACITOR.rounded(step * sheet.design.parts.c_fb)}
