"""What moved since the baseline."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ccflspice.checks.baselines.comparison import Moved
from ccflspice.checks.outcome import title
from ccflspice.checks.verdicts import Verdict
from ccflspice.plots.drawing import COLOURS, GREY, in_units, tidy

_MOST_PANELS = 8
_MOST_BARS = 20


def plot_moved(name: str, verdicts: Sequence[Verdict], moved: Sequence[Moved]) -> Figure:
    changes = {
        title(v): v.measured / v.typical - 1
        for v in verdicts
        if v.status == "fail" and v.measured is not None and v.typical
    }
    bars = dict(sorted(changes.items(), key=lambda change: abs(change[1]))[-_MOST_BARS:])
    heights = [1.0 + 0.22 * len(bars)] * bool(bars) + [1.9] * len(moved[:_MOST_PANELS])
    figure = Figure(figsize=(9, 0.5 + sum(heights)), layout="constrained")
    panels = list(figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
    if bars:
        _changes(panels.pop(0), bars)
    for axes, waveform in zip(panels, moved, strict=False):
        _bands(axes, waveform)
    figure.suptitle(f"{name}: moved since the baseline", parse_math=False)
    return figure


def _changes(axes: Axes, bars: dict[str, float]) -> None:
    axes.barh(range(len(bars)), list(bars.values()), color=COLOURS[1])
    axes.set_yticks(range(len(bars)), list(bars), parse_math=False)
    axes.set_xlabel("Change", fontsize=9)
    in_units(axes.xaxis, "%")
    tidy(axes)


def _bands(axes: Axes, moved: Moved) -> None:
    for band, colour, label in ((moved.before, GREY, "baseline"), (moved.after, COLOURS[1], "now")):
        # A steady run is one slice, wherever it ended.
        span = moved.before if len(band.low) == 1 else band
        edges = np.linspace(span.start, span.stop, len(band.low) + 1)
        low, high = np.append(band.low, band.low[-1]), np.append(band.high, band.high[-1])
        axes.fill_between(edges, low, high, step="post", color=colour, alpha=0.5, label=label)
    axes.set_title(moved.title, fontsize=9, loc="left", parse_math=False)
    axes.legend(fontsize=8, frameon=False)
    tidy(axes)
