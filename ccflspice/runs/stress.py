"""Each part's stress in each condition, against its rating."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ccflspice import measure
from ccflspice.circuit.builder import Circuit, Instance
from ccflspice.circuit.elements import Behavioural, Controlled, Coupling, Device, Element, Source
from ccflspice.circuit.metering import terminals
from ccflspice.errors import InputError, suggest
from ccflspice.measure.amplitude import running_area, step_products
from ccflspice.parts.devices import Semiconductor
from ccflspice.quantities import format_quantity
from ccflspice.runs.averaged_signals import averaged_flux, averaged_signals
from ccflspice.runs.cores import Winding, windings
from ccflspice.runs.decks import LEADS
from ccflspice.runs.faults import is_damage
from ccflspice.runs.inverter import Inverter
from ccflspice.runs.naming import keys_by_part, refusal
from ccflspice.runs.part_signals import lamp_ammeter, part_signals
from ccflspice.runs.probes import Scope
from ccflspice.waveforms import Trace, Waveforms

STEADY = "steady"
HEATING_CYCLES = 20
OVERLOAD = 5.0
"""Assumed: times its rated heat that a part bears until a slow timer ends a fault."""
_QUANTITIES = {
    "voltage": ("peak voltage", "V"),
    "open_base_voltage": ("peak voltage with the base not held off", "V"),
    "gate_voltage": ("peak gate voltage", "V"),
    "input_voltage": ("peak input voltage", "V"),
    "current": ("rms current", "A"),
    "peak_current": ("peak current", "A"),
    "power": ("dissipation", "W"),
}
_BY_KIND = {
    ("D", "voltage"): "reverse voltage",
    ("Q", "gate_voltage"): "reverse base voltage",
}
_THERMAL = ("current", "power")

Conditions = Mapping[str, Sequence[Scope]]
"""For each condition's name, the stretches of switching waveforms that stand for it."""
Ratings = Mapping[tuple[str, str], tuple[float, str]]
"""A limit and its source, by part and key."""


@dataclass(frozen=True, kw_only=True)
class Stress:
    """`values` go by condition, and `key` is the one of `[ratings]` that limits them.

    A `thermal` rating may be passed without harm, except in a condition that is `lasting`.
    `held` are its values in the faults that go on until a slow timer ends them.
    """

    part: str
    quantity: str
    unit: str
    values: Mapping[str, float]
    rating: float | None = None
    source: str = ""
    thermal: bool = False
    key: str = ""
    lasting: tuple[str, ...] = (STEADY,)
    held: Mapping[str, float] = field(default_factory=dict)

    @property
    def overload(self) -> float:
        """Times its rating that it bears in a fault that is `held`."""
        return OVERLOAD if self.unit == "W" else math.sqrt(OVERLOAD)

    @property
    def least_rating(self) -> float:
        """The lowest with which the part would pass."""
        return max([self.values[self.deciding], *(x / self.overload for x in self.held.values())])

    @property
    def worst(self) -> str:
        return max(self.values, key=lambda condition: self.values[condition] / (self.rating or 1))

    @property
    def share(self) -> float:
        """Of the rating, in the worst condition."""
        return self.values[self.worst] / self.rating if self.rating else 0.0

    @property
    def status(self) -> str:
        if self.rating is None:
            return "not stated"
        if round(self.share, 6) <= 1:  # a supply set to its rating is not over it
            return "within"
        is_brief = self.thermal and self.values[self.deciding] <= self.rating
        return "briefly over" if is_brief or not self._contenders else "over"

    @property
    def is_over(self) -> bool:
        return self.status in ("over", "briefly over")

    @property
    def deciding(self) -> str:
        """The condition that a part must be chosen for."""
        if not self.thermal:
            return self.worst
        return max(self._contenders, key=self.values.__getitem__, default=self.worst)

    @property
    def _contenders(self) -> list[str]:
        return [name for name in self.values if name in self.lasting or not self.thermal]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"status": self.status}

    def __str__(self) -> str:
        is_brief = self.status == "briefly over"
        condition = self.worst if is_brief else self.deciding
        value, rating = (
            format_quantity(x or 0, self.unit, 3) for x in (self.values[condition], self.rating)
        )
        return (
            f"{self.part}, {self.quantity}: {value} ({condition}{', briefly' * is_brief}), "
            f"against a rating of {rating} ({self.source})."
        )


def ratings_of(inverter: Inverter[Any], circuit: Circuit) -> Ratings:
    """The documents' and the devices' ratings, and over them the design's own."""
    design = inverter.design
    ratings = {
        (name, key): (value, entry.source)
        for entry in inverter.part_ratings
        for name in entry.parts
        for key, value in entry.limits.items()
    }
    for part in circuit:
        if isinstance(part, Device) and isinstance(part.card, Semiconductor):
            own = part.card.ratings
            ratings |= {(part.name, key): (value, own.source) for key, value in own.limits.items()}
    for part, name, key in keys_by_part(design, "ratings", bought_parts(inverter, circuit)):
        if key not in (keys := _keys_of(part, circuit)):
            problem = f"{part.name} has no {key}. {suggest('', keys)}"
            raise refusal(design, f"ratings.{name}", problem)
        source = design.settings[f"ratings.{name}.{key}"].origin or "The design's [ratings]"
        ratings[part.name, key] = getattr(design.ratings[name], key), source
    return ratings


def stresses(
    inverter: Inverter[Any],
    circuit: Circuit,
    conditions: Conditions,
    lasting: tuple[str, ...] = (STEADY,),
) -> Iterator[Stress]:
    """A row for whatever the waveforms show. `unseen_ratings` names the rest."""
    ratings, supply = ratings_of(inverter, circuit), inverter.design.supply
    bypassed = () if supply.resistance or supply.inductance else inverter.input_capacitors(circuit)
    for part in bought_parts(inverter, circuit):
        found: dict[str, dict[str, float]] = {}
        for condition, scopes in conditions.items():
            for scope in scopes:
                span = HEATING_CYCLES * scope.period
                for key, trace in _shown(part, scope):
                    if key == "current" and part.name in bypassed:
                        trace = _whole_ripple(trace, scope)
                    value = _worst(key, trace, None if condition in lasting else span)
                    values = found.setdefault(key, {})
                    values[condition] = max(values.get(condition, 0.0), value)
        for key, values in found.items():
            (quantity, unit), (rating, source) = (
                _QUANTITIES[key],
                ratings.get((part.name, key), (None, "")),
            )
            yield Stress(
                part=part.name,
                quantity=_BY_KIND.get((part.name[0], key), quantity),
                unit=unit,
                values=values,
                rating=rating,
                source=source,
                thermal=key in _THERMAL,
                key=key,
                lasting=lasting,
            )
    yield from _fluxes(inverter, circuit, conditions)
    yield from _pins(inverter, conditions)


def unseen_ratings(inverter: Inverter[Any], circuit: Circuit, rows: Sequence[Stress]) -> list[str]:
    """The parts with a rating that none of `rows` is held to."""
    seen = {(row.part, row.key or row.quantity) for row in rows}
    bought = {part.name: part for part in bought_parts(inverter, circuit)}
    rated = [(name, key) for name, key in ratings_of(inverter, circuit) if name in bought]
    rated += [(inverter.design.controller.part, pin.name) for pin in inverter.pin_ratings]
    return list(dict.fromkeys(name for name, key in rated if (name, key) not in seen))


def _shown(part: Element, scope: Scope) -> Iterator[tuple[str, Trace]]:
    if not scope.has_edges:
        yield from averaged_signals(part, scope)
        return
    with suppress(InputError):  # only a steady deck has ammeters; the voltages come first
        yield from part_signals(part, scope.waveforms)


def _whole_ripple(own: Trace, scope: Scope) -> Trace:
    """An ideal supply takes the ripple from an input capacitor. A real one's leads do not."""
    drawn = scope.trace("input_current") - own
    time, span = drawn.time, min(scope.period, drawn.stop - drawn.start)
    charge = running_area(time, (drawn.values[:-1] + drawn.values[1:]) / 2)
    starts = np.clip(time - span / 2, drawn.start, drawn.stop - span)
    cycle_mean = (np.interp(starts + span, time, charge) - np.interp(starts, time, charge)) / span
    return Trace(time, drawn.values - cycle_mean)


def _fluxes(inverter: Inverter[Any], circuit: Circuit, conditions: Conditions) -> Iterator[Stress]:
    """In teslas where the design gives the core, and else as the volt-seconds that it must bear."""
    bought = {part.name for part in bought_parts(inverter, circuit)}
    for winding in (w for w in windings(inverter.design, circuit) if w.name in bought):
        area = winding.turn_area or 1.0
        try:
            values = {
                condition: max(_peak_flux(winding, scope) for scope in scopes) / area
                for condition, scopes in conditions.items()
            }
        except InputError:  # the run lacks a winding's current
            continue
        yield Stress(
            part=winding.name,
            quantity="peak flux density" if winding.turn_area else "peak flux linkage",
            unit="T" if winding.turn_area else "Wb",
            values=values,
            rating=winding.saturation and winding.saturation / area,
            source="Its core's saturation, in [cores]" if winding.saturation else "",
        )


def _peak_flux(winding: Winding, scope: Scope) -> float:
    return measure.peak(
        winding.flux(scope.waveforms) if scope.has_edges else averaged_flux(winding, scope)
    )


def _pins(inverter: Inverter[Any], conditions: Conditions) -> Iterator[Stress]:
    for pin in inverter.pin_ratings:
        if not all(pin.vector in s.waveforms for scopes in conditions.values() for s in scopes):
            continue
        worst = max if pin.limit > 0 else min
        values = {
            condition: worst(pin.read(scope.waveforms) for scope in scopes)
            for condition, scopes in conditions.items()
        }
        yield Stress(
            part=inverter.design.controller.part,
            quantity=pin.name,
            unit=pin.unit,
            values=values,
            rating=pin.limit,
            source=pin.source,
        )


def _worst(key: str, trace: Trace, span: float | None) -> float:
    """A peak, or else the heating: overall, or in the worst `span` of a transient."""
    if key not in _THERMAL:
        return measure.maximum(trace)
    average = measure.rms if key == "current" else measure.mean
    if span is None:
        return average(trace)
    values = trace.values
    heat = step_products(values, values) if key == "current" else (values[:-1] + values[1:]) / 2
    total = running_area(trace.time, heat)
    most = float((np.interp(trace.time + span, trace.time, total) - total).max()) / span
    return math.sqrt(most) if key == "current" else most


def bought_parts(inverter: Inverter[Any], circuit: Circuit) -> list[Element]:
    """What one buys. The controller has ratings of its own, by pin."""
    controller = inverter.design.controller.part
    return [
        part
        for part in circuit
        if not isinstance(part, Source | Coupling | Behavioural | Controlled)
        and part.name not in (*inverter.parasitics, *LEADS)
        and not is_damage(part)
        and not (isinstance(part, Instance) and part.subcircuit.name == controller)
    ]


def _keys_of(part: Element, circuit: Circuit) -> list[str]:
    """Read off a run in which nothing happens, so that a wrong key costs no simulation."""
    vectors = [f"v({node})" for other in circuit for node in other.nodes]
    vectors += [
        lamp_ammeter(part),
        f"i({part.name})",
        *(f"i({t.ammeter})" for t in terminals(part)),
    ]
    silence = Waveforms([0, 1], dict.fromkeys(vectors, (0, 0)))
    return [key for key, _ in part_signals(part, silence)]
