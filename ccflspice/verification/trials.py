"""The runs behind a verdict: a design at each supply and lamp that its limits allow."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from ccflspice.design.files import design_from_settings, load_design
from ccflspice.design.schema import NETLIST, Design
from ccflspice.errors import SimulatorError
from ccflspice.quantities import format_quantity
from ccflspice.runs.inverter import Inverter, inverter_for
from ccflspice.runs.probes import Scope
from ccflspice.runs.result import Result
from ccflspice.runs.run import run_design
from ccflspice.runs.stress import Stress
from ccflspice.simulator import SimulatorOptions, in_parallel

Item = TypeVar("Item")
Made = TypeVar("Made")


@dataclass(frozen=True, order=True)
class Situation:
    """A supply, with the design's own lamp or with the coldest and oldest in its limits."""

    supply: float
    worst_lamp: bool = False

    def __str__(self) -> str:
        return format_quantity(self.supply, "V") + (", cold old lamp" if self.worst_lamp else "")


def undisturbed(design: Design) -> Design:
    """The same inverter in the steady scenario, with no test signal."""
    # A netlist has no scenario but its own, which may be all that says how long it runs.
    staged = ("loop.",) if NETLIST in design.settings else ("scenario.", "loop.")
    kept = {key: setting for key, setting in design.settings.items() if not key.startswith(staged)}
    return design_from_settings(design.name, kept)


def _supply_range(design: Design) -> tuple[float, float]:
    """`limits.supply`, widened to `supply.voltage` unless that is only its base design's."""
    volts = float(design.supply.voltage)
    low, high = design.limits.supply or (volts, volts)
    is_inherited = design.is_set_after("limits.supply", "supply.voltage")
    if is_inherited or "supply.voltage" not in design.settings:
        return low, high
    return min(low, volts), max(high, volts)


class Trials:
    """Makes the runs, and keeps what later stages and the report read of them.

    `level` is that of the steady states. `transients` are whole runs by scenario, at the highest
    supply, and `edges` the stretches of switching waveforms that stand for each condition.
    `disturbed` are the other transients and the dimmed runs, which are not replayed. `lasting`
    are the faults that the controller does not stop.
    """

    def __init__(self, design: Design, level: str, options: SimulatorOptions) -> None:
        self.design, self.level, self.options = undisturbed(design), level, options
        self.inverter = inverter_for(self.design)
        self.dimming_method = design.scenario.method
        self.lowest, self.highest = _supply_range(design)
        self.worst_lamps = [design.limits.worst_lamp(channel.lamp) for channel in design.channels]
        self.starts: dict[Situation, Result] = {}
        self.steady: dict[Situation, Result] = {}
        self.transients: dict[str, Result] = {}
        self.disturbed: dict[str, Result] = {}
        self.lasting: dict[str, list[Result]] = {}
        self.short_timers: dict[Situation, dict[str, Any]] = {}
        self.edges: dict[str, list[Scope]] = {}
        self.stress: list[Stress] = []
        self.unjudged: list[str] = []
        self.errors: list[str] = []

    @property
    def ends(self) -> list[Situation]:
        return sorted({Situation(self.lowest), Situation(self.highest)})

    def hardest(self, supply: float) -> Situation:
        return Situation(supply, self.worst_lamps != [c.lamp for c in self.design.channels])

    def running(self, situations: Iterable[Situation]) -> list[Situation]:
        """Where the board has no steady state, what disturbs one would only repeat that."""
        started = (s for s in situations if s in self.starts)
        return [s for s in started if s not in self.steady or self.steady[s].settled]

    def offers(self, scenario: str, what: str) -> bool:
        """Whether the circuit has the scenario. If not, `what` is listed as not judged."""
        if not (offered := scenario in self.inverter.scenarios):
            self.unjudged.append(f"{what}: this circuit has no {scenario} scenario.")
        return offered

    def design_in(self, situation: Situation, changes: Mapping[str, Any] = {}) -> Design:
        placed: dict[str, Any] = {"supply.voltage": situation.supply}
        for number, lamp in enumerate(self.worst_lamps if situation.worst_lamp else (), 1):
            table = f"lamp.{number}" if len(self.worst_lamps) > 1 else "lamp"
            placed[table] = {"temperature": lamp.temperature, "age": lamp.age}
        return load_design(self.design, {**placed, **changes})

    def inverter_in(self, situation: Situation) -> Inverter[Any]:
        return inverter_for(self.design_in(situation))

    def run(
        self,
        situation: Situation,
        scenario: str,
        changes: Mapping[str, Any] = {},
        level: str = "envelope",
    ) -> Result:
        design = self.design_in(situation, {"scenario.name": scenario, **changes})
        return run_design(design, level, self.options, f"{design.name}: {scenario} at {situation}")

    def run_bursts(self, situation: Situation, duty: float, changes: Mapping[str, Any]) -> Result:
        """They begin once the protections are armed, because each one strikes the lamp anew."""
        first = self.inverter_in(situation).timing.armed_after_skipping
        usual = {"scenario.time": first, "scenario.duty": duty, "solver.step_scale": 0.3}
        return self.run(situation, "burst-dimming", {**usual, **changes})

    def each(self, make: Callable[[Item], Made], items: Iterable[Item]) -> dict[Item, Made]:
        """A run that ngspice cannot finish is kept among the errors, and the others go on."""

        def attempt(item: Item) -> Made | None:
            try:
                return make(item)
            except SimulatorError as error:
                self.errors.append(str(error))
                return None

        distinct = list(dict.fromkeys(items))
        made = zip(distinct, in_parallel(attempt, distinct, self.options), strict=True)
        return {item: result for item, result in made if result is not None}
