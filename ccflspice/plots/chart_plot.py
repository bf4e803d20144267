"""Drawing charts, narrow enough to be read on a phone."""

from collections.abc import Mapping, Sequence
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter
from matplotlib.transforms import ScaledTranslation

from ccflspice.plots.chart import Chart, Panel
from ccflspice.plots.drawing import COLOURS, GREY, Picture, in_units, mark_times, tidy
from ccflspice.quantities import format_quantity

_WIDTH = 6.4  # inches
_STATED_DASHES = ("--", "-.", ":")
_LETTERS_ACROSS = 84
_FLAT = 0.1
_MARKERS = "os^Dv"


def plot_chart(chart: Chart) -> Picture:
    rows = len(chart.panels)
    figure = _titled(chart.title, 1.1 + max(1.25 * rows, 2.4 + 0.9 * rows))
    column = figure.subplots(rows, sharex=True, squeeze=False)[:, 0]
    for axes, panel in zip(column, chart.panels, strict=True):
        axes.set_xscale("log" if chart.scale.log else "linear")
        _draw_panel(axes, panel)
        if chart.scale.unit == "s":
            _keep_flat(axes)
    _legends(list(column))
    bottom = column[-1]
    bottom.set_xlabel(chart.scale.label, fontsize=9)
    in_units(bottom.xaxis, chart.scale.unit)
    bottom.xaxis.set_minor_formatter(NullFormatter())
    if not chart.scale.log:
        bottom.locator_params(axis="x", nbins=7)
    left, right = bottom.get_xlim()
    mark_times(column, chart.marks, right - left)
    figure.align_ylabels()
    return figure


def plot_bars(
    title: str, label: str, unit: str, bars: Mapping[str, float], limit: float | None = None
) -> Picture:
    """One bar for each name, from the top. Those past `limit` are hatched."""
    figure = _titled(title, 1.1 + 0.24 * len(bars))
    axes = figure.subplots()
    drawn = axes.barh(list(bars), list(bars.values()), color=COLOURS[0], height=0.7)
    texts = [format_quantity(value, unit, 3) for value in bars.values()]
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
    axes.bar_label(drawn, texts, padding=3, fontsize=8, bbox=backing)
    if limit is not None:
        axes.axvline(limit, color="black", linewidth=0.9, linestyle="--", zorder=0.8)
        for bar in (bar for bar in drawn if bar.get_width() > limit):
            bar.set(facecolor=COLOURS[1], edgecolor="white", hatch="///")
    axes.invert_yaxis()
    axes.margins(x=0.16, y=0.01)
    axes.locator_params(axis="x", nbins=5)
    axes.set_xlabel(label, fontsize=9)
    in_units(axes.xaxis, unit)
    tidy(axes)
    axes.grid(False, axis="y")
    return figure


def _titled(title: str, height: float) -> Picture:
    figure = Picture(figsize=(_WIDTH, height), layout="constrained")
    figure.suptitle(title, fontsize=10, fontweight="bold", parse_math=False)
    return figure


def _draw_panel(axes: Axes, panel: Panel) -> None:
    colours, markers, dashes = cycle(COLOURS), cycle(_MARKERS), cycle(_STATED_DASHES)
    for series in panel.series:
        x, y, label = series.x, series.y, series.label
        if series.style == "stated":
            axes.plot(x, y, color="black", linewidth=0.9, linestyle=next(dashes), label=label)
        elif series.style == "stated points":
            axes.plot(x, y, "x", color="black", label=label)
        elif series.style == "points":
            axes.plot(x, y, next(markers), color=next(colours), markersize=5, label=label)
        elif series.highest is None:
            axes.plot(x, y, color=next(colours), linewidth=1.2, label=label)
        else:
            axes.fill_between(x, y, series.highest, color=next(colours), linewidth=1, label=label)
    for level in panel.levels:
        low, high, label = level.low, level.high, level.label
        if low == high:
            axes.axhline(low, color="black", linewidth=0.9, linestyle=next(dashes), label=label)
        else:
            axes.axhspan(low, high, color=GREY, alpha=0.16, linewidth=0, zorder=0, label=label)

    axes.set_yscale("log" if panel.scale.log else "linear")
    axes.set_ylabel(panel.scale.label, fontsize=9)
    has_points = any(series.style.endswith("points") for series in panel.series)
    axes.margins(x=0.03 if has_points else 0, y=0.1)
    in_units(axes.yaxis, panel.scale.unit)
    tidy(axes)


def _keep_flat(axes: Axes) -> None:
    """A steady level is drawn against zero, and not as its own magnified ripple."""
    low, high = axes.get_ylim()
    if high - low < _FLAT * low:
        axes.set_ylim(0, 1.2 * high)


def _legends(column: Sequence[Axes]) -> None:
    """Under each panel, where it hides no data. What a higher panel has named is not repeated."""
    named: set[str] = set()
    for axes in column:
        handles, labels = axes.get_legend_handles_labels()
        new = {text: h for text, h in zip(labels, handles, strict=True) if text not in named}
        named |= set(new)
        if not new:
            continue
        inches = 0.45 if axes is column[-1] else 0.08  # clear of the scale
        lowered = ScaledTranslation(0, -inches, axes.figure.dpi_scale_trans)
        axes.legend(
            new.values(),
            new.keys(),
            loc="upper left",
            bbox_to_anchor=(0, 0),
            bbox_transform=axes.transAxes + lowered,
            borderaxespad=0,
            borderpad=0,
            ncols=max(1, _LETTERS_ACROSS // (max(map(len, new)) + 7)),
            fontsize=8,
            frameon=False,
        )
