"""Circuits and subcircuits, built one line per device."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from ccflspice.circuit.elements import (
    Behavioural,
    Capacitor,
    Comment,
    Controlled,
    Coupling,
    Device,
    Element,
    Inductor,
    ModelCard,
    Resistor,
    Source,
    Waveform,
)
from ccflspice.circuit.expression import Expr, Value, current
from ccflspice.circuit.parameters import Parameter

GROUND = "0"
WIRE = 1e-3  # Ω
_E = TypeVar("_E", bound=Element)


class Circuit:
    """Elements and comments in reading order. Methods prefix each name with its SPICE letter."""

    def __init__(self) -> None:
        self.lines: list[Element | Comment] = []
        self._names: set[str] = set()

    def __iter__(self) -> Iterator[Element]:
        return (line for line in self.lines if isinstance(line, Element))

    def add(self, element: _E) -> _E:
        if element.name.lower() in self._names:
            raise ValueError(f"the circuit already has an element named {element.name}")
        self._names.add(element.name.lower())
        self.lines.append(element)
        return element

    def extend(self, other: Circuit) -> None:
        for line in other.lines:
            if isinstance(line, Comment):
                self.comment(line.text)
            else:
                self.add(line)

    def comment(self, text: str) -> None:
        """Open a functional block."""
        self.lines.append(Comment(text))

    def resistor(self, name: str, a: str, b: str, ohms: Value) -> Resistor:
        return self.add(Resistor(f"R{name}", (a, b), ohms))

    def capacitor(self, name: str, a: str, b: str, farads: Value) -> Capacitor:
        return self.add(Capacitor(f"C{name}", (a, b), farads))

    def inductor(self, name: str, a: str, b: str, henries: Value) -> Inductor:
        return self.add(Inductor(f"L{name}", (a, b), henries))

    def couple(self, first: Inductor, second: Inductor, factor: Value) -> None:
        name = f"K{first.name[1:]}_{second.name[1:]}"
        self.add(Coupling(name, (), (first.name, second.name), factor))

    def voltage_source(self, name: str, plus: str, minus: str, waveform: Waveform) -> None:
        self.add(Source(f"V{name}", (plus, minus), waveform))

    def current_source(self, name: str, out_of: str, into: str, waveform: Waveform) -> None:
        self.add(Source(f"I{name}", (out_of, into), waveform))

    def ammeter(self, name: str, out_of: str, into: str) -> Expr:
        """A 0 V source; returns the current through it."""
        self.voltage_source(name, out_of, into, 0.0)
        return current(f"V{name}")

    def voltage_gain(
        self, name: str, output: tuple[str, str], sensed: tuple[str, str], gain: Value
    ) -> None:
        self.add(Controlled(f"E{name}", (*output, *sensed), gain))

    def transconductance(
        self, name: str, output: tuple[str, str], sensed: tuple[str, str], siemens: Value
    ) -> None:
        self.add(Controlled(f"G{name}", (*output, *sensed), siemens))

    def current_gain(self, name: str, output: tuple[str, str], ammeter: str, gain: Value) -> None:
        self.add(Controlled(f"F{name}", output, gain, f"V{ammeter}"))

    def drive_voltage(self, name: str, plus: str, minus: str, formula: Value) -> None:
        self.add(Behavioural(f"B{name}", (plus, minus), "V", formula))

    def drive_current(self, name: str, out_of: str, into: str, formula: Value) -> None:
        self.add(Behavioural(f"B{name}", (out_of, into), "I", formula))

    def diode(self, name: str, card: ModelCard, *, anode: str, cathode: str) -> None:
        self.add(Device(f"D{name}", (anode, cathode), card))

    def bipolar(
        self, name: str, card: ModelCard, *, collector: str, base: str, emitter: str
    ) -> None:
        self.add(Device(f"Q{name}", (collector, base, emitter), card))

    def mosfet(self, name: str, card: ModelCard, *, drain: str, gate: str, source: str) -> None:
        self.add(Device(f"M{name}", (drain, gate, source), card))

    def switch(
        self,
        name: str,
        a: str,
        b: str,
        *,
        control: tuple[str, str],
        threshold: Value = 0.5,
        hysteresis: Value = 0.0,
        ohms: Value = 1.0,
    ) -> None:
        """Closes above `threshold` and opens again `hysteresis` below it."""
        half = hysteresis / 2
        settings = {"Vt": threshold - half, "Vh": half, "Ron": ohms, "Roff": 1e12}
        self.add(Device(f"S{name}", (a, b, *control), ModelCard(f"{name}_sw", "SW", settings)))

    def instance(
        self,
        name: str,
        subcircuit: Subcircuit,
        values: Mapping[str, Value] | None = None,
        **pins: str,
    ) -> None:
        """Place a subcircuit, with its pins wired by name."""
        if set(pins) != set(subcircuit.pins):
            raise ValueError(f"{subcircuit.name} has the pins {' '.join(subcircuit.pins)}")
        nodes = tuple(pins[pin] for pin in subcircuit.pins)
        self.add(Instance(f"X{name}", nodes, subcircuit, dict(values or {})))


class Subcircuit(Circuit):
    """A circuit with pins and parameters. `about` holds the paragraphs of its header.

    `idioms` explain, there, the patterns of elements that it uses.
    """

    def __init__(
        self,
        name: str,
        pins: Iterable[str],
        parameters: Iterable[Parameter] = (),
        about: Iterable[str] = (),
    ) -> None:
        super().__init__()
        self.name = name
        self.pins = tuple(pins)
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self.about = tuple(about)
        self.idioms: list[str] = []
        self.pin_numbers: dict[str, str] = {}

    def number_pins(self, confirmed: Iterable[str] | None = None) -> None:
        """The pins are in the package's order. A number that no document confirms gets a `?`."""
        certain = set(self.pins if confirmed is None else confirmed)
        for place, pin in enumerate(self.pins, start=1):
            self.pin_numbers[pin] = f"{place}{'' if pin in certain else '?'}"

    def explain(self, idiom: str) -> None:
        if idiom not in self.idioms:
            self.idioms.append(idiom)


@dataclass(frozen=True)
class Instance(Element):
    subcircuit: Subcircuit
    values: Mapping[str, Value] = field(default_factory=dict)
