"""The house style of every figure: safe colours, SI axes, and traces that cannot alias."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ccflspice.files import atomic_path
from ccflspice.measure import bands
from ccflspice.quantities import format_quantity
from ccflspice.waveforms import Trace

# Okabe and Ito's palette, which stays distinct with every common colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#666666"
_COLUMNS = 800


def draw(axes: Axes, trace: Trace, colour: str = COLOURS[0], label: str | None = None) -> None:
    if len(trace.time) <= 2 * _COLUMNS:
        axes.plot(trace.time, trace.values, color=colour, linewidth=1, label=label)
    else:
        axes.fill_between(*bands(trace, _COLUMNS), color=colour, linewidth=0.8, label=label)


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
