"""A finished worksheet as a commented design file."""

import textwrap
from dataclasses import replace
from typing import Any

from ccflspice.design.files import comment_lines, design_text
from ccflspice.settings import Settings
from ccflspice.synthesis.worksheet import Worksheet

_COMMENT_WIDTH = 98
_KEPT = {"yours": "; yours is kept", "adjusted": "; adjusted after simulation"}
_TABLE_ORDER = ("description", "controller", "supply", "lamp", "limits", "pzt", "parts")


def all_settings(sheet: Worksheet[Any, Any]) -> Settings:
    """Every key, so that the file is a whole parts list; designed parts first, step by step."""
    reference, settings = sheet.reference, dict(sheet.design.settings) | sheet.settings
    for key, setting in settings.items():
        if setting.origin and setting is reference.settings.get(key):
            settings[key] = replace(setting, origin=f"{setting.origin} (as in {reference.name})")
    in_order = dict.fromkeys([*(step.name for step in sheet.steps), *sheet.settings, *settings])
    keys = [key for key in in_order if key in settings and settings[key].value != []]
    return {key: settings[key] for key in sorted(keys, key=_table_rank)}


def file_text(sheet: Worksheet[Any, Any], document: str, chosen: Settings) -> str:
    """`chosen` are the user's choices for the procedure, which a design has no keys for."""
    choices = ", ".join(f"{key} = {setting.value}" for key, setting in chosen.items())
    paragraphs = [
        f"Written by `ccflspice design`, following {document}.",
        "Nothing here is recalculated when a value is edited.",
        *([f"Choices: {choices}"] if choices else []),
        *(f"Warning: {warning}" for warning in sheet.warnings),
    ]
    heading = "\n".join(textwrap.fill(paragraph, _COMMENT_WIDTH) for paragraph in paragraphs)
    settings = all_settings(sheet)
    return design_text(settings, heading, _comments(sheet, settings))


def marked_as_failing(text: str, binding: str) -> str:
    """The nearest design is written too, and the file must not pass for a finished one."""
    said = f"This design FAILS `ccflspice verify`, and may lack ratings. What binds: {binding}"
    return "\n".join([*comment_lines(textwrap.fill(said, _COMMENT_WIDTH)), text])


def _table_rank(key: str) -> int:
    table = key.partition(".")[0]
    return _TABLE_ORDER.index(table) if table in _TABLE_ORDER else len(_TABLE_ORDER)


def _comments(sheet: Worksheet[Any, Any], settings: Settings) -> dict[str, str]:
    """The steps in order, each run of them above the part that it leads to."""
    comments: dict[str, str] = {}
    pending: list[str] = []
    section = ""
    for step in sheet.steps:
        if step.section != section:
            pending += [*([""] if section else []), f"--- {step.section} ---"]
            section = step.section
        if not step.name.startswith("parts."):
            pending.append(f"{step.name}: {step.working}")
            continue
        kept = _KEPT.get(step.basis, "")
        comments[step.name], pending = "\n".join([*pending, step.working + kept]), []
    rest = next(key for key in settings if key.startswith("parts.") and key not in comments)
    return comments | {rest: "\n".join([*pending, "", "--- Not sized by the procedure ---"])}
