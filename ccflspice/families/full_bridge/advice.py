"""What to tell the designer of a full bridge: exceeded ratings and likely causes."""

import math
from collections.abc import Iterator, Sequence

from ccflspice import measure
from ccflspice.chips.oz960 import table
from ccflspice.design.channels import copies
from ccflspice.design.scenarios import Stimulus
from ccflspice.families.common import overstressed, shorted_output
from ccflspice.families.full_bridge import equations, switching
from ccflspice.families.full_bridge.averaged_bridge import p_gate_drive
from ccflspice.families.full_bridge.parts import FullBridgeDesign
from ccflspice.quantities import format_quantity
from ccflspice.runs import signals
from ccflspice.runs.events import Event
from ccflspice.runs.probes import Scope

_USUAL_FREQUENCIES = (30e3, 85e3)  # Hz: the note's introduction
_OVP_ACCURACY = 1.15  # the note gives the held voltage as approximate
_MOST_BURST_GAIN = 1.25  # the reference design has 1.05
_MOST_GATE_DROOP = 0.15  # of the drive
_HIGHEST_RESONANCE = 4  # times the frequency: nearer to the fifth harmonic than to the third

_MORE_DRIVE = "Raise parts.turns_ratio or the lowest supply, so that CMP stays under 2.75 V."
_MORE_VOLTAGE = "Raise parts.c_divider, and the ratings of T1 and C4 with it."
REMEDIES = {
    "strikes": _MORE_VOLTAGE,
    "strike_voltage": _MORE_VOLTAGE,
    "strikes_last": f"{_MORE_VOLTAGE} Strike nearer to the resonance, by parts.r_t1.",
    "starts_without_a_fault": f"{_MORE_DRIVE} If the timer ran out, raise parts.c_divider.",
    "rides_a_line_step": f"{_MORE_DRIVE} If it shoots through, slow the rise with parts.c_in.",
    "lamp_current": "Change parts.r_sense or, if CMP is high, raise parts.turns_ratio.",
    "frequency": "Change parts.r_t or parts.c_t.",
    "settles": "Raise parts.c_fb if the current swings. Otherwise follow the run's note.",
    "phase_margin": "Raise parts.c_fb.",
    "gain_margin": "Raise parts.c_fb.",
    "burst_dimming": "Raise parts.c_fb if the bursts trip a protection. Otherwise match "
    "parts.r_burst to parts.r_fb, as the run's warning says.",
    "shuts_down": "Lower parts.c_divider, so that the open tank reaches OVP's threshold.",
    "Lt1_secondary": "Fit a transformer that bears the open-lamp voltage and flux, and state it "
    "in [ratings] and [cores].",
}
UNTRIED = (
    "A lamp that is lost during the soft start. The latch is not yet armed, and in our model the "
    "output then stays at about four times OVP's level until the ignition timer ends, which is "
    "over most ratings. The OZ960's note does not say whether the real chip does better: test it.",
)


def warnings(design: FullBridgeDesign, stimulus: Stimulus) -> Iterator[str]:
    frequency = equations.switching_frequency(design)
    if not _USUAL_FREQUENCIES[0] <= frequency <= _USUAL_FREQUENCIES[1]:
        yield (
            f"The switching frequency is {format_quantity(frequency, 'Hz', 3)}, outside the "
            "OZ960's usual 30 to 85 kHz. Change parts.r_t or parts.c_t."
        )
    gain = equations.burst_gain(design)
    if stimulus.burst and not 1 / _MOST_BURST_GAIN < gain < _MOST_BURST_GAIN:
        matched = format_quantity(max(equations.matched_burst_resistor(design), 0), "Ω", 3)
        yield (
            f"Through R11, LPWM gives the integrator {gain:.2g} times what the lit lamp does, so "
            f"the lamp is {'dimmer' if gain > 1 else 'brighter'} than DIM asks. "
            f"Set parts.r_burst to about {matched}."
        )


def exceeded_ratings(design: FullBridgeDesign, stimulus: Stimulus, scope: Scope) -> Iterator[str]:
    if scope.has_edges and (both := switching.shoot_through(design, scope)) > 0:
        yield (
            f"Both gates of a leg are {both:.2g} V past their thresholds at once, so current "
            "shoots through it. A fast rise of the supply does this through the level shifters: "
            "slow it with parts.c_in."
        )
    # With the soft start skipped, the first strike is harder than any real one.
    real = scope.last(stimulus.window) if stimulus.skips_delay else scope
    outputs = [
        (
            measure.maximum(real.envelope(f"{lamp}_voltage")),
            equations.striking_voltage(c.design.parts),
        )
        for lamp, c in zip(real.lamps, design.channels, strict=True)
    ]
    highest, held = max(outputs, key=lambda volts: volts[0] / volts[1])
    if highest > _OVP_ACCURACY * held:
        yield (
            f"The output reaches {format_quantity(highest, 'V', 3)} rms, beyond the "
            f"{format_quantity(held, 'V', 3)} that C10 and C4 set: OVP clamps the overlap, but "
            "cannot lower it. The tank rings on the energy that it holds, and rises much further "
            "if the frequency moves to its resonance. Check the ratings of T1 and C4."
        )


def envelope_doubts(design: FullBridgeDesign, end: Scope) -> Iterator[str]:
    if end.trace("running").values[-1] < 0.5:
        return
    parts, devices = design.parts, design.devices
    vdda, frequency = measure.mean(end.trace("vdda")), equations.switching_frequency(design)
    p_drive = float(p_gate_drive(parts, vdda))
    amperes = sum(signals.rms(end[name]) for name in copies("primary_current", design.lamp.count))
    rail = measure.mean(end.waveforms.voltage("rail"))
    for role, device, drive in (("m_n", devices.m_n, vdda), ("m_p", devices.m_p, p_drive)):
        yield from overstressed(role, device, blocks=rail, gate=drive)
        limit = float(device.current_limit(drive))
        if math.sqrt(2) * amperes > limit / 2:
            yield (
                f"With {drive:.2g} V on its gate, {device.label} passes at most "
                f"{format_quantity(limit, 'A', 2)}, too near the primary's peak for the envelope "
                f"to take it as a resistor. Choose a logic-level devices.{role}."
            )
    lost = float(devices.m_p.gate_charge(p_drive)) + p_drive / (2 * frequency * parts.r_gate)
    if lost / parts.c_gate > _MOST_GATE_DROOP * p_drive or parts.v_gate_zener < p_drive:
        yield (
            "The level shifters do not pass the whole gate drive, as the envelope takes them to. "
            "Raise parts.c_gate, parts.r_gate or parts.v_gate_zener."
        )
    if equations.resonant_frequency(parts) > _HIGHEST_RESONANCE * frequency:
        yield (
            "The tank resonates above the third harmonic, the last that the envelope follows. "
            "Raise parts.l_leakage or parts.c_out."
        )


def diagnose(
    design: FullBridgeDesign, stimulus: Stimulus, scope: Scope, events: Sequence[Event]
) -> Iterator[str]:
    names, chip = {event.name for event in events}, design.controller
    if "start" not in names and scope.trace("running").values[-1] < 0.5:
        powered = measure.maximum(scope.trace("vdda")) > chip[table.VUVLO]
        yield (
            "The controller never started: ENA did not reach its threshold. Raise scenario.stop."
            if powered
            else "The controller never started: VDDA stayed below its undervoltage lockout."
        )
        return
    lit = "strike" in names or "regulation" in names
    if not lit and stimulus.lamp_removed_at != 0:
        yield shorted_output(design) or _no_strike(design, scope)
    if scope.trace("latched").values[-1] > 0.5:
        cause = (
            "The ignition timer ran out while OVP held the output."
            if scope.trace("timed_out").values[-1] > 0.5
            else f"The open-lamp latch tripped: CMP passed {chip[table.VOPEN]:g} V with SST high."
        )
        yield f"{cause} Only cycling the power clears it."
    elif lit and stimulus.steady:
        yield from _while_lit(design, scope.last(stimulus.window))
    elif stimulus.burst:
        yield from timer_in_bursts(design, scope.last(stimulus.window))


def timer_in_bursts(design: FullBridgeDesign, period: Scope) -> Iterator[str]:
    timer, threshold = period.trace("ctimr"), design.controller[table.VTIMER]
    if measure.maximum(period.trace("over_voltage")) > 0.5 and timer.values[-1] > timer.values[0]:
        rate = (timer.values[-1] - timer.values[0]) / (timer.stop - timer.start)
        left = format_quantity((threshold - timer.values[-1]) / rate, "s", 2)
        yield (
            f"Each burst trips OVP, and CTIMR keeps its charge: the controller will latch off in "
            f"about {left}. Raise parts.c_fb or parts.c_divider."
        )


def _no_strike(design: FullBridgeDesign, scope: Scope) -> str:
    reached = signals.peak(scope["lamp_voltage"])
    striking, resonant = (
        format_quantity(hertz, "Hz", 3)
        for hertz in (
            equations.striking_frequency(design),
            equations.resonant_frequency(design.parts),
        )
    )
    remedy = (
        "OVP held it there: raise parts.c_divider."
        if measure.maximum(scope.trace("ovp")) > design.controller[table.VOVP]
        else f"Raise the supply, or move the striking frequency ({striking}, by parts.r_t1) "
        f"nearer to the tank's resonance ({resonant})."
    )
    return (
        f"The lamp did not strike: its voltage peaked at {format_quantity(reached, 'V', 3)}, and "
        f"it needs {format_quantity(design.lamp.striking_voltage, 'V', 3)}. {remedy}"
    )


def _while_lit(design: FullBridgeDesign, end: Scope) -> Iterator[str]:
    if (cmp := measure.maximum(end.trace("cmp"))) > design.controller[table.VOPEN]:
        yield (
            f"CMP is at {cmp:.3g} V, above the open-lamp threshold: the controller will latch off "
            "once SST arms it. Raise the supply or parts.turns_ratio."
        )
    held = equations.striking_voltage(design.parts)
    needed = max(channel.lamp.striking_voltage for channel in design.channels)
    if (peak := math.sqrt(2) * held) < needed:
        # This run skipped the soft start, and struck on the overshoot.
        yield (
            f"C10 and C4 hold a soft start at about {format_quantity(peak, 'V', 3)} peak, and the "
            f"lamp needs {format_quantity(needed, 'V', 3)} to strike. Raise "
            "parts.c_divider."
        )
    if signals.rms(end.output()) > held:
        yield (
            "The output runs above the voltage that C10 and C4 set, so the ignition timer will "
            "latch the controller off. Raise parts.c_divider."
        )
