"""The loop's integrator, whose drift shows how far a run is from its steady state."""

import math
from dataclasses import dataclass

import numpy as np

from ccflspice import measure
from ccflspice.circuit.elements import Capacitor, Resistor
from ccflspice.circuit.expression import Expr
from ccflspice.runs.decks import Plan
from ccflspice.waveforms import Waveforms

_LEAST_SENSED = 0.1  # V


@dataclass(frozen=True)
class Integrator:
    """From the node `sense`, through the feedback resistor and capacitor, to the node `output`."""

    sense: str
    output: str
    time_constant: float

    @classmethod
    def of(cls, plan: Plan) -> "Integrator":
        circuit, (name, sense) = plan.build.circuit, plan.inverter.loop_break
        resistor = next(p for p in circuit if isinstance(p, Resistor) and p.name == name)
        capacitor = next(p for p in circuit if isinstance(p, Capacitor) and "fb" in p.nodes)
        (output,) = set(capacitor.nodes) - {"fb"}
        time_constant = resistor.value * capacitor.value
        assert not isinstance(time_constant, Expr)
        return cls(sense, output, time_constant)

    def error(self, window: Waveforms) -> float:
        """How many volts the sense node's mean is above where the loop will hold it."""
        output = window.voltage(self.output)
        middles = (output.time[:-1] + output.time[1:]) / 2
        # A sin⁴ window keeps the carrier's ripple out of the slope.
        weights = np.sin(math.pi * (middles - output.start) / (output.stop - output.start)) ** 4
        slope = np.diff(output.values) @ weights / (np.diff(output.time) @ weights)
        return float(-slope * self.time_constant)

    def relative_error(self, window: Waveforms) -> float | None:
        """None if the waveforms lack the nodes, as a file from elsewhere may."""
        if not all(f"v({node})" in window for node in (self.sense, self.output)):
            return None
        return self.error(window) / max(measure.mean(window.voltage(self.sense)), _LEAST_SENSED)
