"""One co-simulation: the conversation with the library, and its result."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ccflspice.circuit.builder import GROUND, Circuit
from ccflspice.circuit.netlist import deck_text
from ccflspice.circuit.sources import Piecewise
from ccflspice.cosim.job import Job
from ccflspice.cosim.rewiring import Setup
from ccflspice.cosim.supervision import Supervisor, at_sample
from ccflspice.errors import InputError, suggest
from ccflspice.runs.analysis import analyse
from ccflspice.runs.result import Result
from ccflspice.simulator import SimulatorOptions
from ccflspice.simulator.folders import RAW
from ccflspice.simulator.lockstep import simulate_in_lockstep
from ccflspice.simulator.options import output_limit
from ccflspice.simulator.sources import DECK


def run_with(
    setup: Setup, controller: Callable[..., Any], options: SimulatorOptions, patience: float
) -> Result:
    planned, holds = setup.plan, tuple(drive.hold for drive in setup.drives.values())
    vectors = setup.sampler.vectors
    job = Job(DECK, RAW, setup.sample_rate, setup.samples, vectors, holds, output_limit())
    # With a DC value as well, an external source crashes the library.
    sources = "\n".join(f"{hold.source} {hold.source[1:]} {GROUND} external" for hold in holds)
    with Supervisor(controller, patience) as supervisor:
        conversation = _Conversation(setup, supervisor)
        waveforms, log = simulate_in_lockstep(
            "ccflspice.cosim.host",
            job,
            conversation.answer,
            deck=deck_text(replace(planned.deck, foreign=sources)),
            stop=planned.transient.stop,
            options=options,
            label=planned.label,
        )
    version = re.search(r"ngspice-(\d[\w.+]*)", log)
    # Told to expect the chip's inner nodes, the analysis leaves its events out if they are gone.
    states = tuple(probe.plus for probe in planned.inverter.probes.values() if "." in probe.plus)
    return analyse(
        replace(planned, deck=replace(planned.deck, saved=states)),
        waveforms,
        simulator=f"libngspice {version[1] if version else ''}".strip(),
        deck=conversation.replay(),
    )


class _Conversation:
    def __init__(self, setup: Setup, supervisor: Supervisor) -> None:
        self._setup, self._supervisor = setup, supervisor
        self._sample = 0
        self._values = {name: drive.hold.idle for name, drive in setup.drives.items()}
        self._changes: dict[str, list[tuple[float, float]]] = {name: [] for name in setup.drives}

    def answer(self, rows: Sequence[Sequence[float]]) -> list[float]:
        time = self._sample / self._setup.sample_rate
        self._sample += 1
        returned = self._supervisor.call(time, self._setup.sampler.sample(rows))
        if not isinstance(returned, Mapping | None):
            raise InputError(
                f"{at_sample(time)} returned {returned!r}. Return a dict of inputs, or None."
            )
        for name, given in (returned or {}).items():
            if (value := self._checked(name, given, time)) != self._values[name]:
                self._values[name] = value
                self._changes[name].append((time, value))
        return list(self._values.values())

    def replay(self) -> str:
        """A plain deck whose sources repeat what the user's code did."""
        deck, circuit = self._setup.plan.deck, Circuit()
        circuit.extend(deck.circuit)
        circuit.comment("The inputs as they were driven in the co-simulation")
        for name, drive in self._setup.drives.items():
            hold, node = drive.hold, drive.hold.source[1:]
            steps = Piecewise.steps(hold.idle, *self._changes[name], edge=hold.edge)
            circuit.voltage_source(node, node, GROUND, steps if self._changes[name] else hold.idle)
        return deck_text(replace(deck, circuit=circuit))

    def _checked(self, name: str, given: Any, time: float) -> float:
        if name not in self._values:
            raise InputError(
                f"{at_sample(time)} set '{name}', which is not in drives. "
                f"{suggest(str(name), self._values)}"
            )
        low, high = self._setup.drives[name].limits
        try:
            if low <= given <= high:
                return float(given)
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"{at_sample(time)} set {name} to {given!r}. Give a number from {low:g} to {high:g}."
        )
