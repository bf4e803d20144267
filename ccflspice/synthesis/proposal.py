"""Following a procedure from a request to a design, and writing that design down."""

import os
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ccflspice.design.schema import Design
from ccflspice.design_files import changed_design
from ccflspice.design_writer import design_text
from ccflspice.errors import InputError
from ccflspice.files import write_text
from ccflspice.models import ccfl
from ccflspice.quantities import format_quantity
from ccflspice.settings import Setting, Settings, flatten, nest, validated
from ccflspice.synthesis.choices import Choices
from ccflspice.synthesis.procedure import procedure_for
from ccflspice.synthesis.request import Source, parts_in_hand, reference_design
from ccflspice.synthesis.worksheet import PLACE, Step, Worksheet

_CHOICE = "procedure."
_VOLTAGE_SPREAD = 0.15
_COMMENT_WIDTH = 98
_TABLE_ORDER = ("description", "controller", "supply", "lamp", "pzt", "limits", "parts")


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """A design on paper. `text` is its commented file, and `verify` simulates it."""

    design: Design = field(repr=False)
    steps: tuple[Step, ...] = field(repr=False)
    warnings: tuple[str, ...]
    text: str = field(repr=False)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """A design file is edited by hand, so one that differs is replaced only on request."""
        path = Path(path)
        same_size = os.path.isfile(path) and path.stat().st_size == len(self.text.encode())  # noqa: PTH113
        if same_size and path.read_bytes() == self.text.encode():
            return
        if os.path.isfile(path) and path.stat().st_size and not overwrite:  # noqa: PTH113
            raise InputError(f"{path} exists. Choose another name, or replace it with --force.")
        write_text(path, self.text)


def propose(
    controller: str,
    request: Mapping[str, Any],
    *,
    lamp: Source | None = None,
    transformer: Source | None = None,
    pzt: Source | None = None,
) -> Proposal:
    """`request` holds design keys, such as `limits.supply`, and `procedure.…` choices.

    Every part that it gives is kept, and the rest are designed around it.
    """
    reference = reference_design(controller)
    procedure = procedure_for(reference.controller.part)
    layers = [*parts_in_hand(reference, lamp, transformer, pzt), _settings(request)]
    asked = {key: setting for layer in layers for key, setting in layer.items()}
    chosen = {k.removeprefix(_CHOICE): s for k, s in asked.items() if k.startswith(_CHOICE)}
    choices = validated(procedure.choices, nest(chosen), PLACE, chosen)
    layers = [{k: s for k, s in layer.items() if not k.startswith(_CHOICE)} for layer in layers]

    specified = _specified(reference, layers, frozenset(asked))
    sheet = Worksheet(specified, reference, choices, frozenset(asked))
    _specification(sheet)
    for stage in procedure.stages:
        stage(sheet)

    settings = _all_settings(sheet)
    design = changed_design(reference, settings)
    design._name = f"{reference.controller.part} design"
    heading = _heading(procedure.document, chosen, sheet.warnings)
    return Proposal(
        design=design,
        steps=tuple(sheet.steps),
        warnings=tuple(sheet.warnings),
        text=design_text(settings, heading, _comments(sheet, settings)),
    )


def _settings(request: Mapping[str, Any]) -> Settings:
    """The command line passes settings that know their option."""
    placed = {key: value for key, value in request.items() if isinstance(value, Setting)}
    return placed | flatten({k: v for k, v in request.items() if k not in placed}, "--set")


def _specified(reference: Design, layers: list[Settings], given: frozenset[str]) -> Design:
    if given & {"controller", "controller.part"}:
        raise InputError("--set: the controller is the command's argument. Give it only there.")
    if "limits.supply" not in given:
        raise InputError("The input range is missing. Give it, as in --supply 10 22.")
    if "lamp.preset" in given:
        return changed_design(reference, *layers)
    if "lamp.current" not in given or not given & {"lamp.voltage", "lamp.points"}:
        raise InputError(
            "The lamp is missing. Give --lamp-voltage and --lamp-current, or --lamp with a file "
            f"or one of: {', '.join(reference.lamp.presets)}."
        )
    # The lamp's running voltage has to be read before a striking voltage can be assumed from it.
    running = changed_design(reference, {"lamp.strike": Setting("20 kV", PLACE)}, *layers).lamp
    strike = running.rated_voltage * ccfl.VSTRIKE.default / ccfl.VRUN.default
    origin = "assumed: in proportion to the running voltage, as for the UCC3972's lamp"
    assumed = {"lamp.strike": Setting(format_quantity(strike, "V", 3), PLACE, origin)}
    return changed_design(reference, assumed, *layers)


def _specification(sheet: Worksheet[Design, Choices]) -> None:
    low, high, lamp = sheet.lowest_supply, sheet.highest_supply, sheet.design.lamp
    assumed = not sheet.given & {"lamp.strike", "lamp.preset"}
    sheet.section("Specification")
    sheet.figure("lowest supply", low, "V", "V_MIN", "given")
    sheet.figure("highest supply", high, "V", "V_MAX", "given")
    sheet.figure("lamp current, rms", sheet.lamp_current, "A", "I_LAMP", "given")
    source = "given" if sheet.strike == lamp.strike else "at lamp.temperature and lamp.age"
    sheet.figure("lamp voltage, rms", sheet.lamp_voltage, "V", "V_LAMP", source)
    sheet.figure(
        "striking voltage, peak", sheet.strike, "V", "V_STRIKE", "assumed" if assumed else source
    )
    sheet.figure("lamp power", sheet.lamp_power, "W", "P_LAMP = V_LAMP·I_LAMP", "")
    if assumed:
        sheet.warnings.append(
            f"The striking voltage is assumed, {format_quantity(lamp.strike, 'V')} peak. Give the "
            "lamp's own with --strike."
        )

    ends = [format_quantity(volts, "V") for volts in (low, high)]
    sheet.settings["limits.supply"] = Setting(ends, PLACE, "the specification")
    spread = sheet.choices.current_tolerance
    for name, nominal, share, unit, origin in (
        (
            "lamp_current",
            sheet.lamp_current,
            spread,
            "A",
            f"the specification, ±{100 * spread:g} %",
        ),
        (
            "lamp_voltage",
            sheet.lamp_voltage,
            _VOLTAGE_SPREAD,
            "V",
            "assumed: ±15 %, for cold and age",
        ),
    ):
        sheet.limit(name, nominal * (1 - share), nominal * (1 + share), unit, origin)
    volts, amperes = format_quantity(lamp.rated_voltage, "V"), format_quantity(lamp.current, "A")
    summary = (
        f"{sheet.design.controller.part}: {low:g} to {high:g} V in, a {volts} lamp at {amperes}."
    )
    for key, setting in {
        "description": Setting(summary, PLACE),
        "supply.voltage": Setting(format_quantity((low + high) / 2, "V"), PLACE, "mid-range"),
    }.items():
        if key not in sheet.given:
            sheet.settings[key] = setting


def _all_settings(sheet: Worksheet[Design, Choices]) -> Settings:
    """Every key, so that the file is a whole parts list: the designed ones first, in order."""
    reference, settings = sheet.reference, dict(sheet.design.settings) | sheet.settings
    for key, setting in settings.items():
        if setting.origin and key not in sheet.given and setting is reference.settings.get(key):
            settings[key] = replace(setting, origin=f"as in {reference.name}: {setting.origin}")
    designed = [step.name for step in sheet.steps if step.name in settings]
    keys = [
        k for k in dict.fromkeys([*designed, *sheet.settings, *settings]) if settings[k].value != []
    ]
    tables = list(dict.fromkeys([*_TABLE_ORDER, *(key.partition(".")[0] for key in keys)]))
    return {
        key: settings[key] for key in sorted(keys, key=lambda k: tables.index(k.partition(".")[0]))
    }


def _heading(document: str, chosen: Settings, warnings: list[str]) -> str:
    def paragraphs() -> Iterator[str]:
        yield f"Written by `ccflspice design`, following {document}."
        yield "Nothing here is recalculated when a value is edited."
        if chosen:
            yield "Choices: " + ", ".join(f"{_CHOICE}{k} = {s.value}" for k, s in chosen.items())
        yield from (f"Warning: {warning}" for warning in warnings)

    return "\n".join(textwrap.fill(paragraph, _COMMENT_WIDTH) for paragraph in paragraphs())


def _comments(sheet: Worksheet[Design, Choices], settings: Settings) -> dict[str, str]:
    """Above each part, the steps that led to it."""
    comments: dict[str, str] = {}
    pending: list[str] = []
    for step in sheet.steps:
        pending.append(step.working if step.name in settings else f"{step.name}: {step.working}")
        if step.name in settings:
            comments[step.name], pending = "\n".join(pending), []
    rest = (key for key in settings if key.startswith("parts.") and key not in comments)
    if first := next(rest, None):
        comments[first] = "\n".join([*pending, "", "The procedure does not size the rest."])
    return comments
