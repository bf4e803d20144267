"""What to tell the designer of a Royer inverter: exceeded ratings and likely causes."""

import math
from collections.abc import Iterator, Sequence

from ccflspice import measure
from ccflspice.chips.ucc3972 import table
from ccflspice.design.scenarios import Stimulus
from ccflspice.errors import NotMeasurableError
from ccflspice.families.common import beyond, highest_supply, overstressed, shorted_output
from ccflspice.families.royer import equations, networks
from ccflspice.families.royer.parts import RoyerDesign
from ccflspice.quantities import format_quantity
from ccflspice.runs import signals
from ccflspice.runs.events import Event
from ccflspice.runs.probes import Scope

_STRIKING = (
    "Raise the supply (eq. 15), parts.turns_ratio or the clamp level (eq. 16), or reduce "
    "parts.c_stray."
)
_LEAST_Q = 2.0  # assumed: with less, the tank no longer filters the square current
_MOST_IN_THE_PAIR = 0.25  # of the mean tank drop: beyond it the pair is an amplifier, not a switch
_MOST_IN_RECOVERY = 0.01  # of the supply's current: about a point of efficiency
_NEAR_THE_LIMIT = 0.75  # of the MOSFET's current limit: its resistance is then a third higher

REMEDIES = {
    "strikes": _STRIKING,
    "strike_voltage": _STRIKING,
    "strikes_last": "Lower parts.c_ballast, and raise parts.turns_ratio with it, so that the "
    "running secondary can strike a lamp.",
    "starts_without_a_fault": "Raise parts.r_divider_bottom, parts.turns_ratio or parts.c_ballast.",
    "lamp_current": "Set parts.r_sense by eq. 12. If COMP is at its top, raise parts.turns_ratio "
    "or parts.c_ballast, lower parts.r_base, or fit a logic-level devices.m_buck.",
    "frequency": "Change parts.c_res or parts.l_primary.",
    "phase_margin": "Raise parts.c_fb.",
    "gain_margin": "Raise parts.c_fb.",
    "rides_a_line_step": "The tank follows a fast rise of the supply. Raise the trip level with "
    "parts.r_divider_bottom, lower parts.c_fb, or slow the rise.",
    "burst_dimming": "Lower parts.c_fb, so that each burst starts sooner.",
    "shuts_down": "The lowest supply must take the tank to the trip level. Under about 5 V it "
    "cannot reach the controller's own 7 V: raise it, or detect an open lamp otherwise. Above "
    "that, lower parts.r_divider_bottom, and raise parts.turns_ratio to keep the running tank "
    "below the level.",
    **dict.fromkeys(
        ("Qa", "Qb"),
        "For the base, lower parts.aux_ratio. For the collector, lower parts.v_tank_zener or fit "
        "a stronger devices.q_tank.",
    ),
}


UNTRIED = (
    "The overshoot of every start. It depends on how soon the controller finds the tank's phase. "
    "Up to twelve are tried with no lamp, and a rare one can go a fifth higher than most.",
)


def warnings(design: RoyerDesign, stimulus: Stimulus) -> Iterator[str]:
    parts, supply = design.parts, highest_supply(stimulus)
    maximum = f"the {design.controller.part}'s absolute maximum"
    yield from beyond("VBAT", supply, 27, "V", maximum)
    if parts.r_shunt:
        shunted = max(supply - table.VSHUNT.default, 0) / parts.r_shunt
        yield from beyond(
            "The current forced into VDD", shunted, table.MOST_FORCED_CURRENT, "A", maximum
        )
    else:
        yield from beyond(
            "VDD, forced with no parts.r_shunt,", supply, table.MOST_FORCED_VDD, "V", maximum
        )
    delay = equations.burst_delay(design, design.supply.voltage)
    if (burst := stimulus.burst) and 0 < (lit := (1 - burst.duty) * burst.period) < 3 * delay:
        yield (
            f"Each burst of {format_quantity(lit, 's', 2)} starts about "
            f"{format_quantity(delay, 's', 2)} late, so the lamp is dimmer than its duty. Lower "
            "parts.c_fb; the datasheet takes 6.8 nF for bursts."
        )
    if not table.SYNC_RANGE[0] <= (doubled := 2 * networks.carrier(design)) <= table.SYNC_RANGE[1]:
        yield (
            f"Twice the tank frequency of eq. 3 is {format_quantity(doubled, 'Hz', 3)}, outside "
            "the guaranteed sync range of 80 to 160 kHz. Change parts.c_res or parts.l_primary."
        )


def envelope_doubts(design: RoyerDesign, end: Scope) -> Iterator[str]:
    """The envelope takes the controller as synchronised, and every transistor as a switch."""

    def level(node: str) -> float:
        return measure.mean(end.waveforms.voltage(node))

    reactance = 2 * math.pi * networks.carrier(design) * design.parts.l_primary
    if (quality := design.parts.r_core / reactance) < _LEAST_Q:
        yield (
            f"The envelope level does not hold: parts.r_core damps the tank to a Q of {quality:.2g}"
            ", so it is no sine, and its parts carry far more than is shown. Use --level switching."
        )
    if end.is_silent():
        return
    devices, supply, tank = design.devices, level("vin"), 2 * level("tank_drop_peak")
    reversed_base = design.parts.aux_ratio * tank - level("base_emitter")
    yield from overstressed("q_tank", devices.q_tank, blocks=tank, gate=reversed_base)
    yield from overstressed("m_buck", devices.m_buck, blocks=supply, gate=level("swing"))
    yield from overstressed("d_buck", devices.d_buck, blocks=supply)
    recovery = devices.d_buck.recovery_time
    drawn = measure.mean(end.trace("input_current"))
    if recovery * level("buck_amperes") * level("pulse_rate") > _MOST_IN_RECOVERY * drawn > 0:
        yield (
            f"devices.d_buck is slow: {devices.d_buck.label} takes about "
            f"{format_quantity(recovery, 's', 2)} to recover, and the envelope level leaves out "
            "that loss. Fit a Schottky or an ultrafast diode."
        )
    slips = level("least_drop") > equations.highest_synced_drop(design)
    if slips or level("pair_drop") > _MOST_IN_THE_PAIR * level("tank_drop_mean"):
        yield (
            "The transistors are short of base drive, so BUCK may not return to VBAT and the "
            "controller may lose sync. Lower parts.r_base, or fit a devices.q_tank with more gain."
        )
    if level("buck_crest") > _NEAR_THE_LIMIT * (limit := level("switch_limit")):
        yield (
            f"The MOSFET is short of gate drive: it passes {format_quantity(limit, 'A', 2)} at "
            f"most with {level('swing'):.2g} V. Fit a logic-level devices.m_buck, or raise VDD."
        )
    if not design.controller[table.FFREE] < level("clock") < design.controller[table.FSYNC]:
        yield (
            f"The controller cannot follow the tank to {format_quantity(level('clock'), 'Hz', 3)}. "
            "Change parts.c_res or parts.l_primary."
        )


def diagnose(
    design: RoyerDesign, stimulus: Stimulus, scope: Scope, events: Sequence[Event]
) -> Iterator[str]:
    names, end = {event.name for event in events}, scope.last(stimulus.window)
    trip = -design.controller[table.VOPEN] * equations.divider_gain(design.parts)
    if "start" not in names and scope.trace("running").values[-1] < 0.5:
        powered = measure.maximum(scope.trace("vdd")) > design.controller[table.VUVLO]
        yield (
            "The controller never started: MODE did not reach its threshold. Raise scenario.stop."
            if powered
            else "The controller never started: VDD stayed below its undervoltage lockout."
        )
        return
    if "strike" not in names and stimulus.lamp_removed_at != 0:
        yield shorted_output(design) or _no_strike(design, scope)
    if scope.trace("latched").values[-1] > 0.5:
        yield (
            f"The open-lamp latch tripped: the tank drop passed {trip:.3g} V in seven cycles. "
            "Only cycling the power clears it."
        )
    elif "strike" in names and _is_level(end):
        yield from _while_lit(design, end, trip)


def _is_level(end: Scope) -> bool:
    """Whether the run ends lit and nearly constant, and not in a burst's rise or fall."""
    current = end.mean_current()
    return not end.is_silent() and measure.minimum(current) > 0.8 * measure.maximum(current)


def _no_strike(design: RoyerDesign, scope: Scope) -> str:
    reached = signals.peak(scope["lamp_voltage"])
    return (
        f"The lamp did not strike: its voltage peaked at {format_quantity(reached, 'V', 3)}, and "
        f"it needs {format_quantity(design.lamp.striking_voltage, 'V', 3)}. {_STRIKING}"
    )


def _while_lit(design: RoyerDesign, end: Scope, trip: float) -> Iterator[str]:
    chip = design.controller
    ramp_top = chip[table.VVALLEY] + chip[table.VRAMP] * table.RAMP_FREQUENCY / (
        2 * networks.carrier(design)
    )
    if measure.minimum(end.trace("comp")) > ramp_top:
        yield (
            "COMP is above the ramp: the buck stage is at full duty and cannot hold the "
            "current. Raise the supply, parts.turns_ratio or parts.c_ballast."
        )
    if (drop := signals.peak(end["tank_drop"])) > trip:
        yield (
            f"The tank drop peaks at {drop:.3g} V, above the open-lamp trip level of {trip:.3g} V "
            "(eq. 18): the controller will latch off once MODE passes 3 V. Raise "
            "parts.r_divider_bottom, parts.turns_ratio or parts.c_ballast."
        )
    try:
        ratio = signals.frequency(end["out"]) / signals.frequency(end.output())
    except (NotMeasurableError, signals.NeedsEdgesError):
        return
    if abs(ratio - 2) > 0.04:
        yield (
            f"OUT runs at {ratio:.3g} times the tank frequency, not twice it: the controller is "
            "out of sync. Check the tank frequency, and lower parts.r_base if BUCK stays short of "
            "VBAT."
        )
