"""The dynamic-phasor form of a linear network, derived from its one description.

Each signal is written x(t) = √2·Re(X(t)·e^{jθ}), with θ turning at the carrier frequency. X then
obeys the same network with d/dt + jω in place of d/dt: two copies of it, for the real and the
imaginary parts, in which every capacitor and inductor is coupled to its twin.
"""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ccflspice.circuit.builder import GROUND, Circuit
from ccflspice.circuit.elements import (
    Capacitor,
    Comment,
    Controlled,
    Coupling,
    Element,
    Inductor,
    Resistor,
    Source,
)
from ccflspice.circuit.expression import Expr, Value, clamp, current, expr, voltage
from ccflspice.circuit.windings import inductances

CARRIER = "carrier"
"""The node whose voltage is the carrier frequency, in hertz."""
_PARTS = ("re", "im")


@dataclass(frozen=True)
class Phasor:
    """An rms amplitude and its phase."""

    re: Value
    im: Value = 0.0

    @property
    def squared(self) -> Expr:
        return self.dot(self)

    def dot(self, other: "Phasor") -> Expr:
        """The mean of the product of the two sines: of a voltage and a current, the power."""
        return expr(self.re) * other.re + expr(self.im) * other.im

    def limited(self, most: float) -> "Phasor":
        return Phasor(clamp(self.re, -most, most), clamp(self.im, -most, most))

    def __mul__(self, factor: Value) -> "Phasor":
        return Phasor(self.re * factor, self.im * factor)


def turned(state: Mapping[str, float], radians: float) -> dict[str, float]:
    """A phasor circuit's vectors, with every phasor of the fundamental moved on in phase."""
    result, rotation = dict(state), cmath.exp(1j * radians)
    for real in (name for name in state if name.endswith("_re)")):
        if (imaginary := real.replace("_re)", "_im)")) in state:
            moved = complex(state[real], state[imaginary]) * rotation
            result[real], result[imaginary] = moved.real, moved.imag
    return result


class Phasors:
    """Adds one harmonic of `network` to `circuit`. Its nodes are NAME_re and NAME_im.

    The network may hold R, L, C, K, linear controlled sources and ammeters.
    """

    def __init__(self, circuit: Circuit, network: Circuit, harmonic: int = 1) -> None:
        self._circuit, self._network, self._harmonic = circuit, network, harmonic
        for line in network.lines:
            if isinstance(line, Comment):
                circuit.comment(f"{line.text}, as phasors of harmonic {harmonic}")
            else:
                for part in _PARTS:
                    self._copy(line, part)

    def voltage(self, node: str, reference: str = GROUND) -> Phasor:
        return Phasor(*(voltage(*self._nodes((node, reference), part)) for part in _PARTS))

    def current(self, name: str) -> Phasor:
        """Through the inductor or ammeter `name`, given with its letter."""
        return Phasor(*(current(self._ammeter(name, part)) for part in _PARTS))

    def resistor(self, name: str, a: str, b: str, ohms: Value) -> None:
        for part in _PARTS:
            self._circuit.resistor(self._name(name, part), *self._nodes((a, b), part), ohms)

    def drive_current(self, name: str, out_of: str, into: str, amperes: Phasor) -> None:
        for part, value in zip(_PARTS, (amperes.re, amperes.im), strict=True):
            nodes = self._nodes((out_of, into), part)
            self._circuit.drive_current(self._name(name, part), *nodes, value)

    def drive_voltage(self, name: str, plus: str, minus: str, volts: Phasor) -> Phasor:
        """Returns the current that the source delivers from `plus`."""
        for part, value in zip(_PARTS, (volts.re, volts.im), strict=True):
            inner, (outer, back) = (
                self._name(f"{name}_source", part),
                self._nodes((plus, minus), part),
            )
            self._circuit.drive_voltage(self._name(name, part), inner, back, value)
            self._circuit.ammeter(self._name(name, part), inner, outer)
        return self.current(f"V{name}")

    def instant(self, state: Mapping[str, float], phase: float) -> dict[str, float]:
        """Every `v(node)` and `i(inductor)` of the network at carrier phase `phase`, in radians.

        `state` holds the phasor circuit's vectors at one moment.
        """
        turn = math.sqrt(2) * cmath.exp(1j * self._harmonic * phase)
        nodes = {node for part in self._network for node in part.nodes} - {GROUND}
        vectors = {f"v({n})": [f"v({self._name(n, p)})" for p in _PARTS] for n in sorted(nodes)}
        for coil in self._network:
            if isinstance(coil, Inductor):
                vectors[f"i({coil.name})"] = [f"i({self._ammeter(coil.name, p)})" for p in _PARTS]
        return {
            name.lower(): (complex(state[re.lower()], state[im.lower()]) * turn).real
            for name, (re, im) in vectors.items()
        }

    def _copy(self, element: Element, part: str) -> None:
        name, nodes = self._name(element.name, part), self._nodes(element.nodes, part)
        twin = "im" if part == "re" else "re"
        # The real part of jω·X is -ω·Im X, and its imaginary part is ω·Re X.
        turning = 2 * math.pi * self._harmonic * (-1 if part == "re" else 1)
        copy = replace(element, name=name, nodes=nodes)
        match copy:
            case Capacitor():
                across = voltage(*self._nodes(element.nodes, twin))
                self._circuit.add(copy)
                amperes = (turning * copy.value) * voltage(CARRIER) * across
                self._circuit.drive_current(name.lower(), *nodes, amperes)
            case Inductor():
                coil, sensed = f"{name}_coil".lower(), f"{name}_sensed".lower()
                self._circuit.add(replace(copy, nodes=(nodes[0], coil)))
                self._circuit.ammeter(self._ammeter(element.name, part)[1:], coil, sensed)
                flux = sum(
                    (turning * henries) * current(self._ammeter(other, twin))
                    for other, henries in inductances(self._network, element.name)
                )
                self._circuit.drive_voltage(name.lower(), sensed, nodes[1], voltage(CARRIER) * flux)
            case Coupling(inductors=(first, second)):
                pair = (self._name(first, part), self._name(second, part))
                self._circuit.add(replace(copy, inductors=pair))
            case Controlled():
                self._circuit.add(
                    replace(copy, sensed=copy.sensed and self._name(copy.sensed, part))
                )
            case Resistor() | Source(waveform=0):
                self._circuit.add(copy)
            case _:
                raise ValueError(
                    f"{element.name} is not linear and passive, so it has no phasor form"
                )

    def _ammeter(self, name: str, part: str) -> str:
        return self._name(name if name[0] == "V" else f"V{name.lower()}", part)

    def _nodes(self, nodes: tuple[str, ...], part: str) -> tuple[str, str]:
        return tuple(node if node == GROUND else self._name(node, part) for node in nodes)  # type: ignore[return-value]

    def _name(self, name: str, part: str) -> str:
        return f"{name}_{part}{self._harmonic if self._harmonic > 1 else ''}"
