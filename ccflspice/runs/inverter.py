"""What a topology must say about itself; nothing else in the package knows one from another."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, ClassVar, Generic, TypeVar

from ccflspice.circuit.builder import Circuit
from ccflspice.circuit.deck import Deck, Method
from ccflspice.circuit.elements import Capacitor
from ccflspice.design.channels import copies, numbered
from ccflspice.design.faults import LAMP as LAMP
from ccflspice.design.lamp import MOST_LAMPS
from ccflspice.design.registry import Topology, topology_for
from ccflspice.design.scenarios import Stimulus, Timing, stimulus_for
from ccflspice.design.schema import Design
from ccflspice.errors import InputError
from ccflspice.runs.events import Event
from ccflspice.runs.packages import Package
from ccflspice.runs.probes import Probe, Scope
from ccflspice.runs.ratings import PartRating, PinRating
from ccflspice.runs.repair import TimingPins, WeakSpot
from ccflspice.waveforms import Waveforms

D = TypeVar("D", bound=Design)

LAMPS = copies(LAMP, MOST_LAMPS)
COMMON_PROBES = {
    "supply": Probe("Supply", "V", "v(vin)"),
    "input_current": Probe("Input current", "A", minus="i(vin)"),
    "lamp_voltage": Probe("Lamp voltage", "V", "v(lamp_p)", "v(lamp_n)"),
    "lamp_current": Probe("Lamp current", "A", "i(vlamp)"),
}


def lamp_probes(count: int) -> dict[str, Probe]:
    """`lamp1_voltage` and so on. An only lamp has `lamp_voltage`, which is always the first's."""
    probes: dict[str, Probe] = {}
    for number in range(1, count + 1) if count > 1 else ():
        hot, cold, ammeter = (numbered(name, number) for name in ("lamp_p", "lamp_n", "vlamp"))
        volts, amperes = (numbered(name, number) for name in ("lamp_voltage", "lamp_current"))
        label = f"Lamp {number}"
        probes |= {
            f"lamp{number}_voltage": Probe(
                f"{label} voltage", "V", f"v({hot})", f"v({cold})", volts
            ),
            f"lamp{number}_current": Probe(
                f"{label} current", "A", f"i({ammeter})", averaged=amperes
            ),
        }
    return probes


@dataclass(frozen=True)
class Build:
    """An envelope's `warm_start` takes its vectors at one moment, and gives the switching
    circuit's `v(node)` and `i(inductor)` for whatever the two levels do not share by name.

    A user's netlist has an `own_deck`, with its analysis, its options and what else to save.
    """

    circuit: Circuit
    initial_voltages: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warm_start: Callable[[Mapping[str, float]], Mapping[str, float]] | None = None
    own_deck: Deck | None = None


@dataclass(frozen=True)
class Measurement:
    """A measurement, taken from a scope that is cut to the run's last whole cycles."""

    unit: str
    read: Callable[[Scope], float]


class Inverter(Topology, ABC, Generic[D]):
    """One design of one topology."""

    probes: ClassVar[Mapping[str, Probe]]
    plotted: ClassVar[Sequence[str]]
    """The probes that a run's plot shows, from the top."""
    figures: ClassVar[Mapping[str, Measurement]] = {}
    """Measurements beyond those that every inverter has."""
    event_names: ClassVar[Sequence[str]] = ("start", "shutdown")
    """Every name that `events` can give."""
    loop_break: ClassVar[tuple[str, str] | None] = ("Rfb", "sense")
    """The resistor into FB and its node on the lamp's side, between which loop gain is injected."""
    levels: ClassVar[Sequence[str]] = ("switching", "envelope")
    lamps: Sequence[str] = (LAMP,)
    """The elements whose power is light, and not loss."""
    parasitics: ClassVar[Mapping[str, str]] = {}
    """The elements that are no parts to buy, with the loss or the stray that each stands for."""
    part_ratings: ClassVar[Sequence[PartRating]] = ()
    pin_ratings: ClassVar[Sequence[PinRating]] = ()
    remedies: ClassVar[Mapping[str, str]] = {}
    """What to change, in this circuit's own keys, by the requirement of `verify` that fails."""
    untried: ClassVar[Sequence[str]] = ()
    """Known hazards of this circuit that `verify` does not simulate."""
    dimming_methods: ClassVar[Sequence[str]] = ()
    """The usual one first, if there are several ways of analog dimming."""
    timing_pins: ClassVar[TimingPins | None] = None
    """Without them, a fault is followed only for as long as a plain run lasts."""
    weak_spots: ClassVar[Sequence[WeakSpot]] = ()
    """What `faults` tries, beside the lamps. Without any, it goes by each part's kind."""
    method: ClassVar[Method]
    """Gear does not ring on hard edges; the trapezoidal rule does not damp a high-Q tank."""
    steps_per_cycle: ClassVar[int]
    """The fewest solver steps in a carrier cycle at which the answers no longer move."""
    unmetered_tolerances: ClassVar[Mapping[str, float]] = {}
    """Looser solver options, for a run that does not measure each part's current and loss."""

    def __init__(self, design: D) -> None:
        self.design = design
        if (count := design.lamp.count) > 1:
            self._repeat_for_each_lamp(count)

    def _repeat_for_each_lamp(self, count: int) -> None:
        """What the class says of the first lamp's parts holds for the others'."""

        def each(names: Iterable[str]) -> list[str]:
            return [copy for name in names for copy in copies(name, count)]

        self.lamps = copies(LAMP, count)
        vars(self).update(
            probes={**self.probes, **lamp_probes(count), **self.channel_probes()},
            parasitics={
                copy: what for name, what in self.parasitics.items() for copy in each([name])
            },
            part_ratings=[replace(rated, parts=each(rated.parts)) for rated in self.part_ratings],
            remedies={copy: how for name, how in self.remedies.items() for copy in each([name])},
        )

    def channel_probes(self) -> Mapping[str, Probe]:
        """Those of the other lamps' own parts."""
        return {}

    @cached_property
    def stimulus(self) -> Stimulus:
        return stimulus_for(self.design, self.timing)

    @property
    @abstractmethod
    def timing(self) -> Timing: ...

    @property
    @abstractmethod
    def programmed_current(self) -> float:
        """The rms lamp current that the datasheet's equation gives for this scenario, while lit."""

    @abstractmethod
    def switching(self) -> Build:
        """The circuit, edge by edge, under `self.stimulus`."""

    def envelope(self) -> Build:
        """The same circuit with its carrier removed."""
        raise InputError(f"The {self.topology} circuit has no envelope level. Use switching.")

    @abstractmethod
    def events(self, scope: Scope) -> Iterable[Event]:
        """What the controller did; the lamp's events are found elsewhere."""

    @abstractmethod
    def diagnose(self, scope: Scope, events: Sequence[Event]) -> Iterable[str]:
        """The likely cause of anything that went wrong in a run, and the remedy."""

    @abstractmethod
    def warnings(self) -> Iterable[str]:
        """Ratings that the design exceeds, as far as can be told before a run."""

    def exceeded_ratings(self, scope: Scope) -> Iterable[str]:
        """Limits that the run's waveforms pass, other than the parts' and the pins' ratings."""
        return ()

    def coming_shutdowns(self, scope: Scope) -> Iterable[str]:
        """Each timer that a run's bursts go on charging, and that will end them later."""
        return ()

    def envelope_doubts(self, scope: Scope) -> Iterable[str]:
        """Each way in which an envelope run has left the range where its model holds."""
        return ()

    def skips_only_waiting(self) -> bool:
        """Whether a steady deck starts the lamp just as the board does from power-on."""
        return False

    def starts_with_room(self, scope: Scope, events: Sequence[Event]) -> bool:
        """Whether such a deck struck its lamp, and stays clear of each protection, by a margin."""
        return False

    def protections(self, scope: Scope) -> Iterable[str]:
        """The name of each of the controller's protections that acted in a run."""
        return ()

    @property
    def reference(self) -> "Inverter[Any]":
        """The inverter that knows this one's controller: itself, unless it is a user's netlist."""
        return self

    def packages(self) -> Sequence[Package]:
        """Elements that are bought as one part. Plain transformers are found without this."""
        return ()

    def input_capacitors(self, circuit: Circuit) -> Sequence[str]:
        """Those that are there to carry the ripple of the supply's current."""
        if not (supply := self.probes.get("supply")):
            return ()
        capacitors = (part for part in circuit if isinstance(part, Capacitor))
        rail = {supply.plus, supply.minus}
        return [part.name for part in capacitors if {f"v({n})" for n in part.nodes} == rail]

    def short_timer(self) -> Mapping[str, float]:
        """Changes that cut the wait for a strike to a few of the loop's settling times."""
        return {}

    def slow_pins(self, scope: Scope) -> Mapping[str, float]:
        """The mean of each pin that swings too slowly for the end of a run to average it."""
        return {}

    @property
    def common_figures(self) -> Sequence[str] | None:
        """Those that a circuit with no lamp or no supply can have; None for all."""
        return None

    @property
    def own_names(self) -> Sequence[str]:
        """The names of its `own_measurements`."""
        return ()

    def own_measurements(
        self, waveforms: Waveforms
    ) -> tuple[Mapping[str, tuple[float | None, str]], Sequence[str]]:
        """Values with their units, taken from the whole run; and why any is None."""
        return {}, ()

    def tune_to(self, waveforms: Waveforms) -> None:
        """Correct `timing` from a run, where it cannot be told from the parts."""

    def unjudged(self) -> Iterable[str]:
        """What no run of this circuit shows."""
        return ()


def inverter_for(design: Design) -> Inverter[Any]:
    named = design.inverter
    kind: type = resolve_name(named) if named else topology_for(design.controller.part)
    assert issubclass(kind, Inverter)
    return kind(design)
