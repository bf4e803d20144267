"""A design's numbers by their dotted keys, and the values that `--vary` gives one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from ccflspice.circuit.parameters import Parameter
from ccflspice.design.fields import Section, Unit
from ccflspice.design.schema import Design
from ccflspice.design_files import changed_design
from ccflspice.errors import InputError
from ccflspice.models.catalog import shared_model
from ccflspice.quantities import Quantity, format_quantity, parse_quantity
from ccflspice.settings import Setting

Value = float | str
VARY = "--vary"
MOST_RUNS = 1_000_000
_POINTS = 7
_RANGE = re.compile(r"([^:]+?)\.\.([^:.][^:]*)(?::\s*([0-9]{1,9}))?(:\s*log)?", re.I)


@dataclass(frozen=True)
class Number:
    """A numeric key. `value` is None where the design leaves it out."""

    unit: str
    value: float | None
    field: Unit | None = None
    parameter: Parameter | None = None


def numbers(design: Design) -> dict[str, Number]:
    found = dict(_fields(design))
    for name, parameter in shared_model(design.controller.part).parameters.items():
        value = design.controller.values.get(name, parameter.default)
        found[f"controller.{name.lower()}"] = Number(parameter.unit, value, parameter=parameter)
    return found


def rounded(value: float) -> float:
    """Short enough to read in a design file, and the same with every maths library."""
    return float(f"{value:.6g}")


def shown(value: Value, unit: str) -> str:
    return value if isinstance(value, str) else format_quantity(value, unit)


def values_for(design: Design, key: str, typed: str) -> list[Value]:
    """`A,B,C`, or a range `A..B` with an optional `:POINTS` and `:log`."""
    number = numbers(design).get(key)
    if number and ".." in typed:
        return list(_spaced(design, key, number, typed))
    listed = [word.strip() for word in typed.split(";" if ";" in typed else ",")]
    if number:
        return list(dict.fromkeys(float(parsed(design, key, number, word)) for word in listed))
    for word in listed:
        changed_design(design, {key: Setting(word, VARY)})  # which names an unknown key or word
    return list(dict.fromkeys(listed))


def parsed(design: Design, key: str, number: Number, typed: Value) -> Quantity:
    """Checked by itself only, since other keys may move with it."""
    if not number.field:
        changed_design(design, {key: Setting(typed, VARY)})
        return parse_quantity(typed, number.unit)
    try:
        return number.field.parse(typed)
    except InputError as error:
        raise InputError(f"{VARY}: {key}: {error}") from None


def _spaced(design: Design, key: str, number: Number, typed: str) -> Iterator[float]:
    parts = _RANGE.fullmatch(typed.strip())
    points = int(parts[3] or _POINTS) if parts else 0
    if not parts or not 2 <= points <= MOST_RUNS:
        raise InputError(
            f"{VARY}: {key}: '{typed}' is not a range. Write FROM..TO, FROM..TO:POINTS or "
            f"FROM..TO:POINTS:log, with 2 to {MOST_RUNS:,} points."
        )
    first, last = (parsed(design, key, number, end) for end in parts.group(1, 2))
    if parts[4] and first * last <= 0:
        raise InputError(f"{VARY}: {key}: a log range cannot reach zero. Leave out ':log'.")
    spaced = (np.geomspace if parts[4] else np.linspace)(first, last, points)
    return iter(dict.fromkeys(map(rounded, spaced)))


def _fields(design: Design) -> Iterator[tuple[str, Number]]:
    for table, section in design:
        if isinstance(section, Section):
            for name, field in type(section).model_fields.items():
                if unit := _unit_among(*field.metadata, field.annotation):
                    yield f"{table}.{name}", Number(unit.symbol, getattr(section, name), unit)


def _unit_among(*annotations: Any) -> Unit | None:
    """An optional field keeps its unit inside its union; a list's belongs to its entries."""
    for annotation in annotations:
        if isinstance(annotation, Unit):
            return annotation
        is_list = getattr(annotation, "__origin__", None) is tuple
        if not is_list and (unit := _unit_among(*get_args(annotation))):
            return unit
    return None
