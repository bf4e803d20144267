"""A run's waveforms: the whole story on the left, its last few cycles on the right."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ccflspice.plots.drawing import COLOURS, GREY, draw, in_units, tidy
from ccflspice.scope.events import Event
from ccflspice.scope.probes import Scope
from ccflspice.scope.signals import Modulated

_CLOSE_UP_CYCLES = 3
_MOST_LABELS = 12


def plot_run(title: str, scope: Scope, probes: Sequence[str], events: Sequence[Event]) -> Figure:
    names = [name for name in probes if name in scope]
    close_up = scope.last(_CLOSE_UP_CYCLES * scope.period)
    views = [scope, close_up] if scope.has_edges and not close_up.is_silent() else [scope]

    figure = Figure(figsize=(11, 1 + 1.25 * len(names)), layout="constrained")
    grid = figure.subplots(
        len(names), len(views), sharex="col", squeeze=False, width_ratios=[3, 2][: len(views)]
    )
    for row, name in zip(grid, names, strict=True):
        probe = scope.probes[name]
        for axes, view in zip(row, views, strict=True):
            signal, label = view[name], probe.label
            if isinstance(signal, Modulated):
                aspect = next(iter(signal.traces))
                signal, label = signal[aspect], f"{label}\n({aspect})"
            draw(axes, signal)
            axes.margins(x=0)
            in_units(axes.yaxis, probe.unit)
            in_units(axes.xaxis, "s")
            tidy(axes)
        row[0].set_ylabel(label, fontsize=9)
        for event in events:
            row[0].axvline(event.time, color=COLOURS[1], linewidth=0.7, linestyle="--")
    _label_events(grid[0, 0], events, scope.waveforms.stop - scope.waveforms.start)
    if len(views) > 1:
        grid[0, 1].set_title("The last cycles", fontsize=9, color=GREY)
        grid[-1, 1].locator_params(axis="x", nbins=5)
    for axes in grid[-1]:
        axes.set_xlabel("Time", fontsize=9)
    figure.suptitle(title, parse_math=False)
    figure.align_ylabels()
    return figure


def _label_events(axes: Axes, events: Sequence[Event], duration: float) -> None:
    """Events too close to label apart share a label."""
    crowded = duration / _MOST_LABELS
    groups: list[tuple[float, list[str]]] = []
    for event in events:
        if not groups or event.time - groups[-1][0] > crowded:
            groups.append((event.time, []))
        groups[-1][1].append(event.name)
    for time, names in groups:
        text = "\n".join(dict.fromkeys(names))
        place = axes.get_xaxis_transform()
        axes.text(time, 1.03, text, transform=place, color=COLOURS[1], fontsize=8, va="bottom")
