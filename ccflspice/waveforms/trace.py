"""One signal: samples on uneven steps, joined by straight lines."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccflspice.errors import InputError, NotMeasurableError
from ccflspice.quantities import format_quantity

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Trace:
    """`values` against a `time` that never falls; for AC, complex values against frequency.

    Arithmetic is sample by sample. Traces on different steps are combined where they overlap.
    """

    time: Array
    values: Array

    __array_ufunc__ = None  # so that a numpy scalar on the left defers to the methods below

    def __post_init__(self) -> None:
        kind = complex if np.iscomplexobj(self.values) else float
        object.__setattr__(self, "time", np.asarray(self.time, float))
        object.__setattr__(self, "values", np.asarray(self.values, kind))
        if self.time.ndim != 1 or self.time.shape != self.values.shape or not self.time.size:
            raise InputError(
                "A trace needs one value for each time, and at least one: "
                f"got {self.time.size} times and {self.values.size} values."
            )

    @property
    def start(self) -> float:
        return float(self.time[0])

    @property
    def stop(self) -> float:
        return float(self.time[-1])

    def at(self, time: float) -> float:
        """The interpolated value (complex for AC), which must lie within the trace."""
        time, _ = overlap(time, time, self.start, self.stop)
        after = int(self.time.searchsorted(time, "right"))
        near = slice(max(after - 1, 0), after + 1)
        value: float = np.interp(time, self.time[near], self.values[near]).item()
        return value

    def between(self, start: float, stop: float) -> "Trace":
        """The part of the trace inside the window, with interpolated ends."""
        start, stop = overlap(start, stop, self.start, self.stop)
        if (start, stop) == (self.start, self.stop):
            return self
        first, last = self.time.searchsorted(start, "right"), self.time.searchsorted(stop, "left")
        # Where two samples share the stop time, the first is the one inside the window.
        final = self.values[last] if self.time[last] == stop else self.at(stop)
        return Trace(
            np.concatenate(([start], self.time[first:last], [stop])),
            np.concatenate(([self.at(start)], self.values[first:last], [final])),
        )

    def before(self, time: float) -> "Trace":
        return self.between(-np.inf, time)

    def after(self, time: float) -> "Trace":
        return self.between(time, np.inf)

    def __add__(self, other: "Trace | float") -> "Trace":
        return self._combine(np.add, other)

    def __sub__(self, other: "Trace | float") -> "Trace":
        return self._combine(np.subtract, other)

    def __mul__(self, other: "Trace | float") -> "Trace":
        return self._combine(np.multiply, other)

    def __truediv__(self, other: "Trace | float") -> "Trace":
        return self._combine(_divide, other)

    def __radd__(self, other: float) -> "Trace":
        return self + other

    def __rsub__(self, other: float) -> "Trace":
        return -self + other

    def __rmul__(self, other: float) -> "Trace":
        return self * other

    def __rtruediv__(self, other: float) -> "Trace":
        return Trace(self.time, _divide(other, self.values))

    def __neg__(self) -> "Trace":
        return Trace(self.time, -self.values)

    def __abs__(self) -> "Trace":
        return Trace(self.time, np.abs(self.values))

    def _combine(self, operation: Callable[[Any, Any], Array], other: "Trace | float") -> "Trace":
        if not isinstance(other, Trace):
            return Trace(self.time, operation(self.values, other))
        left, right = aligned(self, other)
        return Trace(left.time, operation(left.values, right.values))


def aligned(a: Trace, b: Trace) -> tuple[Trace, Trace]:
    """Both traces on the same steps, over the time that they share."""
    if a.time is b.time or np.array_equal(a.time, b.time):
        return a, b
    time = np.union1d(a.between(b.start, b.stop).time, b.between(a.start, a.stop).time)
    return (
        Trace(time, np.interp(time, a.time, a.values)),
        Trace(time, np.interp(time, b.time, b.values)),
    )


def overlap(start: float, stop: float, first: float, last: float) -> tuple[float, float]:
    """The window from `start` to `stop`, cut to data that run from `first` to `last`."""
    slack = 1e-9 * max(abs(first), abs(last))  # a simulator's last time is the stop time, rounded
    if not (start <= stop and start <= last + slack and stop >= first - slack):
        begin, end, *span = (format_quantity(time, "s") for time in (start, stop, first, last))
        asked = f"at {begin}" if start == stop else f"from {begin} to {end}"
        raise NotMeasurableError(f"There are no data {asked}: they span {span[0]} to {span[1]}.")
    return min(max(start, first), last), max(min(stop, last), first)


def _divide(numerator: Any, denominator: Any) -> Array:
    # Signals commonly start at zero; a measurement objects if its own window is affected.
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.divide(numerator, denominator))
