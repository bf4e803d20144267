"""A steady state at the switching level, reached from the envelope's operating point.

The envelope is right to a percent or two, and the loop would take several of its own time
constants to remove the rest. So a short run shows which way the integrator is being pushed, and
the next one starts where that push would have taken it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ccflspice.circuit.elements import Capacitor, Resistor
from ccflspice.circuit.expression import Expr
from ccflspice.runs.decks import Plan
from ccflspice.runs.initial_state import operating_point
from ccflspice.waveforms import Trace, Waveforms

_LARGEST_CORRECTION = 0.2  # V


@dataclass(frozen=True)
class WarmStart:
    """`sensitivity` is how far `output`, the amplifier's, moves for each volt of sense error."""

    state: Mapping[str, float]
    output: str
    time_constant: float
    sensitivity: float
    sensed: float

    def error(self, window: Waveforms) -> float:
        """The sense voltage's relative distance from where the loop will hold it."""
        return -_slope(window.voltage(self.output)) * self.time_constant / self.sensed

    def corrected(self, window: Waveforms) -> "WarmStart":
        """Moved by what the output had left to go in `window`, traced back to the run's start."""
        remaining = self.sensitivity * self.sensed * self.error(window)
        elapsed, loop_time = (
            (window.start + window.stop) / 2,
            abs(self.sensitivity) * self.time_constant,
        )
        # Traced back further than one time constant, the noise would outgrow the error.
        step = remaining * math.exp(elapsed / max(loop_time, elapsed))
        vector = f"v({self.output})"
        level = self.state[vector] + min(max(step, -_LARGEST_CORRECTION), _LARGEST_CORRECTION)
        return replace(self, state={**self.state, vector: level})


def warm_start(envelope: Plan, waveforms: Waveforms) -> WarmStart:
    """From an envelope run that settles, takes a step in its feedback path, and settles again."""
    step, circuit = envelope.injection, envelope.build.circuit
    assert step
    resistor = next(p for p in circuit if isinstance(p, Resistor) and p.name == step.resistor)
    capacitor = next(p for p in circuit if isinstance(p, Capacitor) and "fb" in p.nodes)
    (output,) = set(capacitor.nodes) - {"fb"}
    time_constant = resistor.value * capacitor.value
    assert not isinstance(time_constant, Expr)

    state = operating_point(envelope.build, waveforms.between(0, step.start))
    moved = waveforms.voltage(output).values[-1] - state[f"v({output})"]
    sensitivity = float(moved) / envelope.inverter.design.loop.amplitude
    sensed = max(abs(state[f"v({step.sense})"]), 0.1)
    return WarmStart(state, output, time_constant, sensitivity, sensed)


def _slope(trace: Trace) -> float:
    """Through a sin⁴ window, which keeps the carrier's ripple out."""
    middles = (trace.time[:-1] + trace.time[1:]) / 2
    weights = np.sin(math.pi * (middles - trace.start) / (trace.stop - trace.start)) ** 4
    return float(np.diff(trace.values) @ weights / (np.diff(trace.time) @ weights))
