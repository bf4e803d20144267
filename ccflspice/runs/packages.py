"""What is bought as one part where the circuit has several elements, such as a transformer."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ccflspice.circuit.builder import Circuit
from ccflspice.circuit.elements import Inductor
from ccflspice.circuit.expression import Expr
from ccflspice.circuit.windings import couplings
from ccflspice.design.cores import Core
from ccflspice.design.schema import Design
from ccflspice.runs.cores import cores_of

POTENTIOMETER = "potentiometer"


@dataclass(frozen=True)
class Package:
    """A transformer's `turns` go by winding. Unless they are `counted`, only their ratios hold."""

    designator: str
    elements: Sequence[str]
    description: str
    turns: Mapping[str, float] = field(default_factory=dict)
    counted: bool = False
    core_area_mm2: float | None = None

    def turns_of(self, winding: str) -> str:
        return f"{self.turns[winding]:.4g}{' turns' if self.counted else '×N'}"


def packages(design: Design, circuit: Circuit, declared: Sequence[Package]) -> list[Package]:
    """Those that the family has `declared`, and a transformer for any other coupled windings."""
    taken = {name for package in declared for name in package.elements}
    first = 1 + sum(bool(package.turns) for package in declared)
    others = (turns for turns in _turns_by_inductance(circuit) if taken.isdisjoint(turns))
    found = [
        Package(f"T{n}", [*turns], "transformer", turns) for n, turns in enumerate(others, first)
    ]
    cores = cores_of(design, circuit)
    return [_on_its_core(package, cores) for package in (*declared, *found)]


def _turns_by_inductance(circuit: Circuit) -> Iterator[dict[str, float]]:
    henries = {
        part.name: part.value
        for part in circuit
        if isinstance(part, Inductor) and not isinstance(part.value, Expr)
    }
    while henries:
        name = next(iter(henries))
        group = {n: henries.pop(n) for n in (name, *couplings(circuit, name)) if n in henries}
        if len(group) > 1:
            yield {winding: math.sqrt(value / group[name]) for winding, value in group.items()}


def _on_its_core(package: Package, cores: Mapping[str, Core]) -> Package:
    known = {name: core.turns for name, core in cores.items() if core.turns}
    given = next((name for name in package.turns if name in known), None)
    if given is None:
        return package
    scale = known[given] / package.turns[given]
    turns = {name: known.get(name, ratio * scale) for name, ratio in package.turns.items()}
    return replace(package, turns=turns, counted=True, core_area_mm2=cores[given].area_mm2)
