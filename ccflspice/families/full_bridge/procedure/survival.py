"""What the note's steps leave out: switches that bear the load, and a core that bears a fault."""

import math
from collections.abc import Iterator

from ccflspice.design.devices import Role
from ccflspice.families.full_bridge import equations
from ccflspice.families.full_bridge.procedure.choices import Sheet, with_worst_lamp
from ccflspice.parts.devices import Mosfet
from ccflspice.quantities import format_quantity
from ccflspice.settings import Setting
from ccflspice.synthesis.choices import TIMING_CAPACITOR
from ccflspice.synthesis.procedure import Adjustment
from ccflspice.synthesis.worksheet import PLACE
from ccflspice.verification.requirements import Requirement

VOLTAGE_MARGIN = 1.25
_CURRENT_MARGIN = 2.0  # for the harmonics, and for a warm board
_MOST_CONDUCTION_LOSS = 0.05  # of the lamp's power, in each kind of switch
_OVP_OVERSHOOT = 1.15  # the note gives the held voltage as approximate
_RINGING = 3.0  # of the running voltage: an open tank's gain of 1.7, and its beat on top
_FLUX_MARGIN = 1.15


def switches(sheet: Sheet) -> None:
    sheet.section("Switches")
    amperes = equations.primary_current(with_worst_lamp(sheet))
    sheet.figure("primary current, rms", amperes, "A", "I_P", "the tank's fundamental")
    if sheet.lamp_count > 1:
        amperes = sheet.figure("bridge current, rms", sheet.lamp_count * amperes, "A", "n·I_P", "")
    volts = VOLTAGE_MARGIN * sheet.highest_supply
    drive = equations.regulated_supply(sheet.design.parts)

    def bears(device: Mosfet) -> bool:
        rated_volts, rated_amperes = device.ratings.voltage or 0, device.ratings.current or 0
        return rated_volts >= volts and rated_amperes >= _CURRENT_MARGIN * amperes / math.sqrt(2)

    def loss(device: Mosfet) -> float:
        return amperes**2 * float(device.on_resistance(drive))

    for role, usual in sheet.reference.devices:
        if sheet.is_given(f"devices.{role}"):
            continue
        if bears(usual) and loss(usual) <= _MOST_CONDUCTION_LOSS * sheet.total_power:
            continue
        built_in = [d for d in Role(usual.kind, usual.polarity).built_in if isinstance(d, Mosfet)]
        # If none has the whole margin of current, the verdict says whether the best one will do.
        blocking = [d for d in built_in if (d.ratings.voltage or 0) >= volts]
        if able := [*filter(bears, built_in)] or blocking:
            why = f"the least loss of those rated for {volts:.3g} V and the primary's current"
            sheet.device(role, min(able, key=loss), why)
    sheet.require_supply(0, equations.switch_rating(sheet.design), "the MOSFETs' rating")


def power_input(sheet: Sheet) -> None:
    """The note's fuse and capacitor are for one lamp."""
    if (count := sheet.lamp_count) == 1:
        return
    sheet.section("Input")
    ideal = count * sheet.reference.parts.c_in
    sheet.part("c_in", ideal, TIMING_CAPACITOR, "C1 = n·10 µF", "the note's ripple", "up")
    sheet.scale("r_in", 1 / count, "Ω", "as of one of the note's capacitors for each lamp")
    sheet.scale("r_fuse", 1 / count, "Ω", "a fuse for the lamps' total current")


def core(sheet: Sheet) -> None:
    """Step 2 sizes the core for a lit lamp, but its flux is highest in a fault.

    With no lamp the secondary rings up. Into a short, the bridge opens to a full square wave.
    """
    sheet.section("Core, in a fault")
    choices, design = sheet.choices, sheet.design
    turns = {step.name: step.value for step in sheet.steps}
    primary, secondary = turns["primary turns"], turns["secondary turns"]
    held = equations.striking_voltage(design.parts)
    volts = math.sqrt(2) * max(_OVP_OVERSHOOT * held, _RINGING * sheet.lamp_voltage)
    equation = f"V_OPEN = √2·max({_OVP_OVERSHOOT}·C10/C4·1 V, {_RINGING:g}·V_LAMP)"
    sheet.figure("highest output, peak", volts, "V", equation, "the lamp is unplugged")
    hertz = equations.switching_frequency(design)
    tesla_mm2 = {
        ("unplugged", "V_OPEN/(2π·F·N_S·A_E)"): 1e6 * volts / (2 * math.pi * hertz * secondary),
        ("shorted", "V_MAX/(4·F·N_P·A_E)"): 1e6 * sheet.highest_supply / (4 * hertz * primary),
    }

    area = choices.core_area_mm2
    if not sheet.given & {"procedure.core_area_mm2", "procedure.primary_turns"}:
        area = max(area, math.ceil(_FLUX_MARGIN * max(tesla_mm2.values()) / choices.saturation))
    sheet.figure("core area, mm²", area, "", "A_E", "procedure.core_area_mm2 or more")
    flux = max(
        sheet.figure(f"flux density, {fault}", value / area, "T", law, "Faraday's law")
        for (fault, law), value in tesla_mm2.items()
    )
    if flux > choices.saturation:
        sheet.warnings.append(
            f"In a fault the core may reach {format_quantity(flux, 'T', 3)}, and it saturates at "
            f"{format_quantity(choices.saturation, 'T')}. Raise procedure.core_area_mm2 or "
            "procedure.primary_turns."
        )
    if choices.winding_rating:
        peak = math.sqrt(2) * choices.winding_rating
        sheet.rate("Lt1_secondary", "voltage", peak, "V", "the peak of procedure.winding_rating")

    wound: dict[str, float | str] = {
        "lt1_primary.turns": round(primary),
        "lt1_primary.area_mm2": area,
        "lt1_primary.saturation": format_quantity(choices.saturation, "T"),
        "lt1_secondary.turns": round(secondary),
        "lt1_secondary.area_mm2": area,
        "lt1_secondary.saturation": format_quantity(choices.saturation, "T"),
    }
    for key, value in wound.items():
        if f"cores.{key}" not in sheet.given:
            sheet.settings[f"cores.{key}"] = Setting(value, PLACE, "T1, as designed", "derived")


def adjustments(sheet: Sheet, failed: Requirement) -> Iterator[Adjustment]:
    parts, name = sheet.design.parts, failed.name
    more_step_up = {"parts.turns_ratio": round(1.12 * parts.turns_ratio, 2)}
    if name in ("strikes", "strike_voltage", "strikes_last"):
        yield {"procedure.strike_margin": round(1.12 * sheet.choices.strike_margin, 2)}
    if name == "lamp_current" and failed.value:
        # Halfway, since the other end of the supply's range moves too.
        ohms = parts.r_sense * math.sqrt(failed.value / sheet.lamp_current)
        yield {"parts.r_sense": sheet.choices.resistor.rounded(ohms)}
    if name in ("phase_margin", "gain_margin", "settles", "burst_dimming"):
        yield {"parts.c_fb": sheet.choices.capacitor.rounded(1.8 * parts.c_fb)}
    if name in ("starts_without_a_fault", "rides_a_line_step", "settles", "strikes"):
        yield more_step_up
    if failed.stress and failed.stress.unit == "T":
        area = next(step.value for step in sheet.steps if step.name == "core area, mm²")
        yield {"procedure.core_area_mm2": math.ceil(1.25 * area)}
