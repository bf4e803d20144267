"""The house style of every figure: safe colours, SI axes, and traces that cannot alias."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ccflspice.files import atomic_path
from ccflspice.quantities import format_quantity
from ccflspice.waveforms import Trace
from ccflspice.waveforms.trace import Array

# Okabe and Ito's palette, which stays distinct with every common colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#666666"
_COLUMNS = 800


def bands(trace: Trace, columns: int = _COLUMNS) -> tuple[Array, Array, Array]:
    """Time, lowest and highest in each of `columns` equal slices."""
    edges = np.linspace(trace.start, trace.stop, columns + 1)
    at_edges = np.interp(edges, trace.time, trace.values)
    lowest = np.minimum(at_edges[:-1], at_edges[1:])
    highest = np.maximum(at_edges[:-1], at_edges[1:])
    firsts = trace.time.searchsorted(edges[:-1])
    filled = np.diff(firsts, append=len(trace.time)) > 0
    lowest[filled] = np.minimum(lowest[filled], np.minimum.reduceat(trace.values, firsts[filled]))
    highest[filled] = np.maximum(highest[filled], np.maximum.reduceat(trace.values, firsts[filled]))
    return (edges[:-1] + edges[1:]) / 2, lowest, highest


def draw(axes: Axes, trace: Trace, colour: str = COLOURS[0], label: str | None = None) -> None:
    if len(trace.time) <= 2 * _COLUMNS:
        axes.plot(trace.time, trace.values, color=colour, linewidth=1, label=label)
    else:
        axes.fill_between(*bands(trace), color=colour, linewidth=0.8, label=label)


def in_units(axis: Axis, unit: str) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: format_quantity(value, unit, 5)))


def tidy(axes: Axes) -> None:
    axes.grid(color="#DDDDDD", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)


def save(figure: Figure, path: Path) -> None:
    """The format follows the suffix."""
    with atomic_path(path) as draft:
        figure.savefig(draft, dpi=120)
