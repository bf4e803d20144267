"""The parts to order for a design, each with the ratings that its simulated stress calls for."""

import math
import string
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ccflspice.circuit.builder import WIRE, Circuit, Instance
from ccflspice.circuit.elements import Capacitor, Device, Element, Inductor, Resistor
from ccflspice.circuit.windings import couplings
from ccflspice.design.files import load_design
from ccflspice.design.numbers import numbers
from ccflspice.design.schema import Design
from ccflspice.errors import InputError
from ccflspice.plots.tables import csv_text
from ccflspice.quantities import format_quantity
from ccflspice.runs.inverter import inverter_for
from ccflspice.runs.packages import POTENTIOMETER, Package, packages
from ccflspice.runs.stress import Stress, bought_parts
from ccflspice.schematics.labels import UNIT_BY_LETTER, shown_name, shown_value
from ccflspice.studies.factors import Factor, usual_factor
from ccflspice.synthesis.ratings import MARGIN, needed_rating

_KINDS = {
    "R": "resistor",
    "C": "capacitor",
    "L": "inductor",
    "D": "diode",
    "Q": "bipolar transistor",
    "M": "MOSFET",
    "S": "switch",
}
_ZENER, _LINK = "zener diode", "wire link"
_ZENER_PULSE = 0.1  # A: any zener bears less
# The stress below which every part of the kind will do, by its letter and the key of `[ratings]`.
_ORDINARY = {
    ("R", "voltage"): 40.0,
    ("R", "current"): math.inf,  # its power says the same
    ("C", "current"): 0.05,
    ("L", "voltage"): 100.0,
    ("D", "power"): 0.05,
    ("Q", "power"): 0.05,
    ("M", "power"): 0.05,
}
_LEAST = {"V": 6.0, "A": 0.01, "W": 0.05}  # hardly any part is sold with a lower rating
_NUDGE = 0.999


@dataclass(frozen=True, kw_only=True)
class Need:
    """`stress` is the most that was simulated, and `rating` that with the margin, rounded up.

    `stated` is the rating that the design, its document or the chosen device has, if any.
    """

    what: str
    unit: str
    stress: float
    rating: float
    stated: float | None

    def __str__(self) -> str:
        text = f"{self.what} {format_quantity(self.rating, self.unit, 3)}"
        if self.stated is None:
            return text
        stated = format_quantity(self.stated, self.unit, 3)
        is_short = self.stated < self.rating
        return f"{text} (more than the stated {stated})" if is_short else f"{text} (has {stated})"


@dataclass(frozen=True, kw_only=True)
class OrderLine:
    """Parts that are alike. `needs` is None if no run showed their stress."""

    designators: Sequence[str]
    kind: str
    value: str
    tolerance: str
    needs: Sequence[Need] | None

    @property
    def quantity(self) -> int:
        return len(self.designators)

    @property
    def ratings(self) -> list[str]:
        return ["not simulated"] if self.needs is None else [*map(str, self.needs)]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"quantity": self.quantity}


def parts_list(
    design: Design, stress: Sequence[Stress], method: str | None = None
) -> list[OrderLine]:
    """The parts of the whole board, with its dimming network if `limits.dimming` is set."""
    design = _dimmed(design, method)
    inverter = inverter_for(design)
    circuit = inverter.switching().circuit
    parts = {p.name: p for p in bought_parts(inverter, circuit) if p.name not in inverter.lamps}
    joined = packages(design, circuit, inverter.packages())
    inside = {name for package in joined for name in package.elements}
    singles = [
        Package(shown_name(part), [name], _kind(part))
        for name, part in parts.items()
        if name not in inside
    ]
    tolerances = _tolerances(design, parts)

    seen = {row.part for row in stress}
    alike: dict[tuple[str, str, str, bool], list[Package]] = {}
    for package in (*joined, *singles):
        members = [parts[name] for name in package.elements if name in parts]
        is_plain = package.description in ("fuse", _LINK)  # not ordered by their resistance
        value = "" if is_plain else _value(package, members, circuit)
        is_trimmed = package.description == POTENTIOMETER
        tolerance = "" if is_plain or is_trimmed else tolerances.get(package.elements[0], "")
        is_seen = not seen.isdisjoint(package.elements)
        alike.setdefault((package.description, value, tolerance, is_seen), []).append(package)
    lines = [
        OrderLine(
            designators=sorted((p.designator for p in same), key=_numbered),
            kind=kind,
            value=value,
            tolerance=tolerance,
            needs=_needs(same, stress) if is_seen else None,
        )
        for (kind, value, tolerance, is_seen), same in alike.items()
    ]
    lines.sort(key=lambda line: (line.kind.lower(), _numbered(line.designators[0])))
    return [*_controllers(design, circuit), *lines]


def parts_csv(lines: Sequence[OrderLine]) -> str:
    needed = f"least ratings, with a margin of {MARGIN - 1:.0%}"
    return csv_text(
        ("designators", "quantity", "part", "value", "tolerance", needed),
        (
            (
                " ".join(x.designators),
                x.quantity,
                x.kind,
                x.value,
                x.tolerance,
                "; ".join(x.ratings),
            )
            for x in lines
        ),
    )


def _dimmed(design: Design, method: str | None) -> Design:
    """At its dimmest, where a potentiometer has its whole resistance."""
    inverter, name = inverter_for(design), f"{design.limits.dimming}-dimming"
    if name not in inverter.scenarios:
        return design
    scenario: dict[str, Any] = {"name": name}
    if design.limits.dimming == "analog":
        scenario["current"] = design.limits.dimmest * inverter.programmed_current
        scenario |= {"method": method} if method else {}
    return load_design(design, {"scenario": scenario})


def _controllers(design: Design, circuit: Circuit) -> Iterator[OrderLine]:
    chip = design.controller.part
    placed = [p for p in circuit if isinstance(p, Instance) and p.subcircuit.name == chip]
    if names := [shown_name(part) for part in placed]:
        yield OrderLine(designators=names, kind="controller", value=chip, tolerance="", needs=())


def _numbered(designator: str) -> tuple[str, int]:
    """So that C9 comes before C10."""
    letters = designator.rstrip(string.digits)
    return letters, int(designator.removeprefix(letters) or 0)


def _kind(part: Element) -> str:
    if isinstance(part, Instance):
        return part.subcircuit.name
    if isinstance(part, Resistor) and part.value == WIRE:
        return _LINK
    is_zener = isinstance(part, Device) and part.card.name.startswith("ZENER")
    return _ZENER if is_zener else _KINDS.get(part.name[0].upper(), "part")


def _value(package: Package, members: Sequence[Element], circuit: Circuit) -> str:
    if package.description == POTENTIOMETER:
        return f"{shown_value(members[0])} or more"
    if not package.turns:
        return " + ".join(dict.fromkeys(map(shown_value, members)))
    texts = [f"{w.name} {shown_value(w)}, {package.turns_of(w.name)}" for w in members]
    first, last = members[0], members[-1]
    factor, henries = couplings(circuit, last.name).get(first.name), _size(last, "H")
    if isinstance(factor, float) and henries:
        leakage = format_quantity(henries * (1 - factor**2), "H", 3)
        texts.append(f"leakage {leakage} at {last.name}, with {first.name} shorted")
    if package.core_area_mm2:
        texts.append(f"core of {package.core_area_mm2:g} mm²")
    return "; ".join(texts)


def _needs(same: Sequence[Package], stress: Sequence[Stress]) -> list[Need]:
    """What the hardest-worked of these parts calls for. A winding is rated on its own."""
    found: dict[str, list[Stress]] = {}
    for package in same:
        for row in stress:
            if row.part in package.elements and _matters(package, row):
                winding = f"{package.elements.index(row.part)} " if package.turns else ""
                found.setdefault(winding + row.quantity, []).append(row)
    return [_need(rows, named=bool(same[0].turns)) for rows in found.values()]


def _matters(package: Package, row: Stress) -> bool:
    if package.description in ("fuse", _LINK):
        return row.key == "current"
    if package.description == _ZENER:
        return row.key == "power" or (row.key == "peak_current" and row.least_rating > _ZENER_PULSE)
    if not row.key:  # flux, which is the same all round a core
        return bool(package.turns) and row.part == package.elements[-1]
    ordinary = _ORDINARY.get((row.part[0].upper(), row.key), -math.inf)
    return bool(row.rating) or row.least_rating > ordinary


def _need(rows: Sequence[Stress], *, named: bool) -> Need:
    row = max(rows, key=lambda row: row.least_rating)
    borne = row.least_rating
    stated = min((row.rating for row in rows if row.rating), default=None)
    rating = needed_rating(max(borne, _LEAST.get(row.unit, 1e-9) / MARGIN))
    return Need(
        what=f"{row.part} {row.quantity}" if named else row.quantity,
        unit=row.unit,
        stress=borne,
        # Rounding up must not condemn a part that has the margin.
        rating=min(rating, stated) if stated and stated >= MARGIN * borne else rating,
        stated=stated,
    )


def _tolerances(design: Design, parts: Mapping[str, Element]) -> dict[str, str]:
    """Each part's tolerance in `montecarlo`: that of the key that moves its value the most."""
    found: dict[str, tuple[float, Factor]] = {}
    names = {f"parts.{name.lower()}": name for name in parts}
    for key, number in numbers(design).items():
        is_part = key.startswith("parts.") and number.value
        if not is_part or not (factor := usual_factor(design, key, number)):
            continue
        moved = {names[key]: 1.0} if key in names else _moved_by(design, factor, parts)
        for name, share in moved.items():
            if share > found.get(name, (0.0,))[0]:
                found[name] = share, factor
    return {
        name: f"±{format_quantity(factor.high / factor.nominal - 1, '%', 2)}"
        + " (assumed)" * (factor.basis == "assumed")
        for name, (_, factor) in found.items()
    }


def _moved_by(design: Design, factor: Factor, parts: Mapping[str, Element]) -> dict[str, float]:
    """By what share each part in the key's unit moves when the key is nudged."""
    try:
        nudged = load_design(design, {factor.key: factor.nominal * _NUDGE})
    except InputError:  # the key is at the end of its range
        return {}
    return {
        part.name: abs(after / before - 1)
        for part in inverter_for(nudged).switching().circuit
        if part.name in parts
        and (before := _size(parts[part.name], factor.unit))
        and (after := _size(part, factor.unit))
    }


def _size(part: Element, unit: str) -> float | None:
    if (
        isinstance(part, Resistor | Capacitor | Inductor)
        and UNIT_BY_LETTER[part.name[0].upper()] == unit
    ):
        return part.value if isinstance(part.value, float | int) else None
    if isinstance(part, Device) and _kind(part) == _ZENER and unit == "V":
        return float(part.card.values["BV"])
    return None
