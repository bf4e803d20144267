"""The waveforms of independent sources."""

from dataclasses import dataclass

from ccflspice.circuit.expression import Value


@dataclass(frozen=True)
class Piecewise:
    """Straight lines through (time, value) corners."""

    corners: tuple[tuple[float, float], ...]

    @classmethod
    def steps(cls, initial: float, *changes: tuple[float, float], edge: float) -> "Piecewise":
        """Hold `initial`, then move to each (time, value) over `edge` seconds."""
        corners = [(0.0, initial)]
        for time, value in changes:
            last_time, last_value = corners[-1]
            if time > last_time:
                corners.append((time, last_value))
            corners.append((max(time, last_time) + edge, value))
        return cls(tuple(corners))


@dataclass(frozen=True)
class Pulse:
    """Rests at `idle`, and from `delay` on is at `active` for `duty` of each period."""

    idle: float
    active: float
    period: float
    duty: float
    edge: float
    delay: float = 0.0


@dataclass(frozen=True)
class Sine:
    amplitude: float
    frequency: float
    offset: float = 0.0
    delay: float = 0.0


Waveform = Value | Piecewise | Pulse | Sine
