"""A steady state at the switching level, reached from the envelope's operating point.

The envelope is right to a percent or two, and the loop would take several of its own time
constants to remove the rest. So a short run shows which way the integrator is being pushed, and
the next one starts where that push would have taken it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ccflspice.runs.decks import Plan
from ccflspice.runs.initial_state import operating_point
from ccflspice.runs.integrator import Integrator
from ccflspice.waveforms import Waveforms

_LARGEST_CORRECTION = 0.2  # V


@dataclass(frozen=True)
class WarmStart:
    """`sensitivity` is how far the integrator's output moves for each volt of its error."""

    state: Mapping[str, float]
    integrator: Integrator
    sensitivity: float

    def corrected(self, window: Waveforms) -> "WarmStart":
        """Moved by what the output had left to go in `window`, traced back to the run's start."""
        remaining = self.sensitivity * self.integrator.error(window)
        elapsed = (window.start + window.stop) / 2
        loop_time = abs(self.sensitivity) * self.integrator.time_constant
        # Traced back further than one time constant, the noise would outgrow the error.
        step = remaining * math.exp(elapsed / max(loop_time, elapsed))
        vector = f"v({self.integrator.output})"
        level = self.state[vector] + min(max(step, -_LARGEST_CORRECTION), _LARGEST_CORRECTION)
        return replace(self, state={**self.state, vector: level})


def warm_start(envelope: Plan, waveforms: Waveforms) -> WarmStart:
    """From an envelope run that settles, takes a step in its feedback path, and settles again."""
    assert envelope.injection
    integrator = Integrator.of(envelope)
    state = operating_point(envelope.build, waveforms.between(0, envelope.injection.start))
    moved = waveforms.voltage(integrator.output).values[-1] - state[f"v({integrator.output})"]
    return WarmStart(state, integrator, float(moved) / envelope.inverter.design.loop.amplitude)
