"""What the user asks for: a lamp, a supply and any parts in hand, and the limits that follow."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ccflspice.design.files import changed_design, load_design
from ccflspice.design.registry import topology_for
from ccflspice.design.schema import Design
from ccflspice.errors import InputError, suggest
from ccflspice.parts import ccfl
from ccflspice.quantities import format_quantity, parse_quantity
from ccflspice.settings import Setting, Settings, flatten, read_toml
from ccflspice.synthesis.choices import Choices
from ccflspice.synthesis.procedure import procedure_for
from ccflspice.synthesis.worksheet import PLACE, ImpossibleError, Worksheet

Source = str | os.PathLike[str]
_DATASHEET = "datasheet"
_VOLTAGE_SPREAD = 0.15


def reference_design(controller: str) -> Design:
    part = controller.strip().upper()
    return load_design(topology_for(part).reference_designs[part])


def request_settings(request: Mapping[str, Any]) -> Settings:
    """The command line passes settings that already know their option."""
    placed = {key: value for key, value in request.items() if isinstance(value, Setting)}
    settings = placed | flatten(
        {key: request[key] for key in request if key not in placed}, "--set"
    )
    if (strike := settings.get("lamp.strike")) and "rms" in str(strike.value).lower():
        settings["lamp.strike"] = _as_peak(strike)
    return settings


def _as_peak(strike: Setting) -> Setting:
    """Panels state their striking voltage as the rms of a sine."""
    try:
        rms = parse_quantity(strike.value, "V", qualifier="rms")
    except InputError as error:
        raise InputError(f"{strike.place}: lamp.strike: {error}") from None
    tolerance = f" ±{100 * rms.tolerance:g}%" if rms.tolerance else ""
    peak = format_quantity(math.sqrt(2) * rms, "V") + tolerance
    return Setting(peak, strike.place, f"the peak of {format_quantity(rms, 'V')} rms", "derived")


def parts_in_hand(
    reference: Design, lamp: Source | None, transformer: Source | None, pzt: Source | None
) -> list[Settings]:
    """A layer for each of the three that is given, as a name or as a file."""
    layers = [_table(reference, *named) for named in (("lamp", lamp), ("pzt", pzt))]
    return [*layers, _transformer(reference, transformer)]


def _table(reference: Design, table: str, source: Source | None) -> Settings:
    if source is None:
        return {}
    if not hasattr(reference, table):
        raise _not_used(reference, table)
    presets, name = getattr(reference, table).presets, os.fspath(source)
    if name.lower() in presets:
        return {f"{table}.preset": Setting(name, f"--{table}")}
    return _file(name, f"--{table}", list(presets), (table,))


def _transformer(reference: Design, source: Source | None) -> Settings:
    if source is None:
        return {}
    procedure, name = procedure_for(reference.controller.part), os.fspath(source)
    if not procedure.transformer:
        raise _not_used(reference, "transformer")
    if name.lower() != _DATASHEET:
        return _file(name, "--transformer", [_DATASHEET], ("parts", "procedure"))
    keys = (f"parts.{part}" for part in procedure.transformer)
    facts = flatten({"procedure": procedure.transformer_facts}, "--transformer")
    return {key: reference.settings[key] for key in keys} | facts


def _file(name: str, option: str, names: list[str], tables: tuple[str, ...]) -> Settings:
    path = Path(name)
    if not os.path.lexists(path) and not path.suffix:
        raise InputError(f"{option}: there is no part or file '{name}'. {suggest(name, names)}")
    settings = flatten(read_toml(path), name)
    strays = [key for key in settings if key.partition(".")[0] not in tables]
    if strays or not settings:
        problem = f"{strays[0]} does not belong here" if strays else "it holds no values"
        allowed = " and ".join(f"[{table}]" for table in tables)
        raise InputError(f"{name}: {problem}. A file for {option} holds {allowed} alone.")
    return settings


def _not_used(reference: Design, what: str) -> InputError:
    return InputError(
        f"--{what}: the {reference.controller.part}'s circuit has no such part. "
        "Leave the option out, or choose another controller."
    )


def specified(reference: Design, layers: list[Settings], given: frozenset[str]) -> Design:
    """The reference design with the request laid over it."""
    if given & {"controller", "controller.part"}:
        raise InputError("--set: the controller is the command's argument. Give it only there.")
    if "limits.supply" not in given:
        raise InputError("The input range is missing. Give it, as in --supply 10 22.")
    if "lamp.preset" in given:
        return changed_design(reference, *layers)
    for name, keys in (("voltage", {"lamp.voltage", "lamp.points"}), ("current", {"lamp.current"})):
        if not given & keys:
            raise InputError(
                f"lamp.{name} is missing. Give --lamp-{name}, or --lamp with a file that holds it "
                f"or with one of: {', '.join(reference.lamp.presets)}."
            )
    # The running voltage has to be read before a striking voltage can be assumed from it.
    running = changed_design(reference, {"lamp.strike": Setting("20 kV", PLACE)}, *layers).lamp
    strike = running.rated_voltage * ccfl.VSTRIKE.default / ccfl.VRUN.default
    origin = "in proportion to the running voltage, as for the UCC3972's lamp"
    assumed = {"lamp.strike": Setting(format_quantity(strike, "V", 3), PLACE, origin, "assumed")}
    return changed_design(reference, assumed, *layers)


def state_specification(sheet: Worksheet[Design, Choices]) -> None:
    """Every procedure's first section."""
    lamp = sheet.design.lamp
    if any(channel.lamp.dummy for channel in sheet.design.channels):
        raise InputError(
            "lamp.dummy: a board is designed for its lamp. Leave this out, and then run the "
            "design with --set lamp.dummy=true."
        )
    sheet.section("Specification")
    sheet.figure("lowest supply", sheet.lowest_supply, "V", "V_MIN", "given")
    sheet.figure("highest supply", sheet.highest_supply, "V", "V_MAX", "given")
    sheet.figure("lamp current, rms", sheet.lamp_current, "A", "I_LAMP", "given")
    source = "given" if sheet.strike == lamp.strike else "at its coldest and oldest"
    sheet.figure("lamp voltage, rms", sheet.lamp_voltage, "V", "V_LAMP", source)
    if not sheet.given & {"lamp.strike", "lamp.preset"}:
        source = "assumed"
        sheet.warnings.append(
            f"The striking voltage is assumed, {format_quantity(lamp.strike, 'V')} peak. Give the "
            "lamp's own with --strike."
        )
    sheet.figure("striking voltage, peak", sheet.strike, "V", "V_STRIKE", source)
    sheet.figure("lamp power", sheet.lamp_power, "W", "P_LAMP = V_LAMP·I_LAMP", "")
    if sheet.lamp_count > 1:
        sheet.figure("lamps", sheet.lamp_count, "", "n", "given")
        sheet.figure("total power", sheet.total_power, "W", "n·P_LAMP", "")
    _limits(sheet)
    _dimming(sheet)


def _dimming(sheet: Worksheet[Design, Choices]) -> None:
    part, method = sheet.design.controller.part, sheet.design.limits.dimming
    if method and f"{method}-dimming" not in topology_for(part).scenarios:
        reason = f"The {part} has no {method} dimming. Change --dimming, or the controller."
        raise ImpossibleError("dimming range", reason)
    least = getattr(sheet.choices, "dimmed_current", None)
    if method == "analog" and least and "limits.dimmest" not in sheet.given:
        share = round(least / sheet.lamp_current, 3)
        sheet.settings["limits.dimmest"] = Setting(share, PLACE, "the dimmed current", "derived")


def _limits(sheet: Worksheet[Design, Choices]) -> None:
    low, high, lamp = sheet.lowest_supply, sheet.highest_supply, sheet.design.lamp
    ends = [format_quantity(volts, "V") for volts in (low, high)]
    sheet.settings["limits.supply"] = Setting(ends, PLACE, "the specification", "stated")
    for key, unit in (("voltage", "V"), ("current", "A"), ("strike", "V")):
        typed, value = sheet.design.settings[f"lamp.{key}"], getattr(lamp, key)
        if not (typed.origin or value.tolerance):  # "5m" reads better as "5 mA"
            sheet.settings[f"lamp.{key}"] = replace(typed, value=format_quantity(value, unit, 9))

    share, rated = sheet.choices.current_tolerance, sheet.lamp_current
    origin = f"{format_quantity(rated, 'A')} ±{100 * share:g} %"
    sheet.limit("lamp_current", rated * (1 - share), rated * (1 + share), "A", origin, "stated")
    least, most = (
        lamp.running_voltage * (1 - _VOLTAGE_SPREAD),
        sheet.lamp_voltage * (1 + _VOLTAGE_SPREAD),
    )
    origin = f"the lamp's own, from new to its coldest and oldest, ±{100 * _VOLTAGE_SPREAD:g} %"
    sheet.limit("lamp_voltage", least, most, "V", origin, "assumed")

    volts, amperes = format_quantity(lamp.rated_voltage, "V"), format_quantity(lamp.current, "A")
    lamps = f"{lamp.count} lamps of {volts}" if lamp.count > 1 else f"a {volts} lamp"
    summary = f"{sheet.design.controller.part}: {low:g} to {high:g} V in, {lamps} at {amperes}."
    defaults = {
        "description": Setting(summary, PLACE),
        "supply.voltage": Setting(
            format_quantity((low + high) / 2, "V"), PLACE, "mid-range", "derived"
        ),
    }
    sheet.settings |= {key: value for key, value in defaults.items() if key not in sheet.given}
