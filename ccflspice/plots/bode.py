"""Bode plots."""

from collections.abc import Mapping

from ccflspice import measure
from ccflspice.plots.drawing import GREY, Picture, in_units, line_styles, tidy
from ccflspice.waveforms import Trace


def plot_bode(title: str, curves: Mapping[str, Trace]) -> Picture:
    figure = Picture(figsize=(8, 6), layout="constrained")
    gain, phase = figure.subplots(2, sharex=True)
    for (label, curve), (dashes, colour) in zip(curves.items(), line_styles(), strict=False):
        for axes, values in zip((gain, phase), measure.bode(curve), strict=True):
            axes.semilogx(curve.time, values, dashes, color=colour, linewidth=1.3, label=label)
    for axes, name, unit, limit in ((gain, "Loop gain", "dB", 0), (phase, "Phase", "°", -180)):
        axes.axhline(limit, color=GREY, linewidth=0.8)
        axes.set_ylabel(name)
        axes.margins(x=0)
        in_units(axes.yaxis, unit)
        tidy(axes)
    in_units(phase.xaxis, "Hz")
    phase.set_xlabel("Frequency")
    if curves:
        gain.legend(fontsize=8, frameon=False, ncols=2)
    figure.suptitle(title, parse_math=False)
    return figure
