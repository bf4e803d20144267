"""The flux in each winding's core, and its saturation where the design gives the core."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ccflspice.circuit.builder import Circuit
from ccflspice.circuit.elements import Coupling, Inductor
from ccflspice.circuit.expression import Expr, current, overshoot
from ccflspice.circuit.nodes import signal
from ccflspice.circuit.windings import couplings, inductances
from ccflspice.design.cores import Core
from ccflspice.design.schema import Design
from ccflspice.runs.naming import keys_by_part
from ccflspice.waveforms import Trace, Waveforms

SATURATED_INDUCTANCE = 0.05
"""The share of its inductance that a winding keeps past saturation: assumed, a gapped ferrite."""


@dataclass(frozen=True)
class Winding:
    """`henries` holds its self and mutual inductances.

    `turn_area` is in m² and `saturation` in V·s. Either is None where the design does not give it.
    """

    name: str
    henries: Mapping[str, float]
    turn_area: float | None = None
    saturation: float | None = None

    def flux(self, waveforms: Waveforms) -> Trace:
        """Its flux linkage, in V·s: the integral of its voltage, with what a DC current adds."""
        first, *others = (waveforms[f"i({name})"] * mutual for name, mutual in self.henries.items())
        return sum(others, first)


def windings(design: Design, circuit: Circuit) -> Iterator[Winding]:
    """One that `[cores]` leaves out takes the core of a coupled one, with turns to suit."""
    cores = cores_of(design, circuit)
    for coil in _coils(circuit):
        henries = _henries(circuit, coil)
        given = next((name for name in (coil, *couplings(circuit, coil)) if name in cores), None)
        if given is None:
            yield Winding(coil, henries)
            continue
        core, own = cores[given], _henries(circuit, given)[given]
        turns_ratio = math.sqrt(henries[coil] / own)
        area, saturation = core.turn_area, core.saturating_linkage(own)
        yield Winding(
            coil, henries, area and area * turns_ratio, saturation and saturation * turns_ratio
        )


def with_saturation(design: Design, circuit: Circuit) -> Circuit:
    """Beside each winding that `[cores]` names flows the current that its core takes once full."""
    if not (cores := cores_of(design, circuit)):
        return circuit
    result, parts = Circuit(), {part.name: part for part in circuit}
    result.extend(circuit)
    for winding in windings(design, circuit):
        if winding.name in cores and (full := winding.saturation):
            result.comment(f"{winding.name}'s core saturates")
            linkage = sum(current(name) * mutual for name, mutual in winding.henries.items())
            assert isinstance(linkage, Expr)
            per_volt_second = (1 / SATURATED_INDUCTANCE - 1) / winding.henries[winding.name]
            node, (a, b) = saturation_node(winding.name), parts[winding.name].nodes
            amperes = signal(result, node, overshoot(linkage, -full, full) * per_volt_second)
            result.transconductance(node, (a, b), amperes.nodes, 1.0)
    return result


def saturation_node(winding: str) -> str:
    """Its voltage is the amperes that saturation adds to the winding's current."""
    return f"{winding}_saturation".lower()


def cores_of(design: Design, circuit: Circuit) -> dict[str, Core]:
    """The design's `[cores]`, by their windings' own names."""
    cores: dict[str, Core] = {}
    for coil, name, key in keys_by_part(design, "cores", _coils(circuit).values(), "winding"):
        given = {key: getattr(design.cores[name], key)}
        cores[coil.name] = cores.get(coil.name, Core()).model_copy(update=given)
    return cores


def _coils(circuit: Circuit) -> dict[str, Inductor]:
    """Those whose inductances are plain numbers, and not formulas in a user's netlist."""
    magnetic = [part for part in circuit if isinstance(part, Inductor | Coupling)]
    return {
        part.name: part
        for part in magnetic
        if isinstance(part, Inductor)
        and not any(isinstance(value, Expr) for _, value in inductances(magnetic, part.name))
    }


def _henries(circuit: Circuit, coil: str) -> dict[str, float]:
    found = inductances(circuit, coil)
    return {name: value for name, value in found if not isinstance(value, Expr)}
