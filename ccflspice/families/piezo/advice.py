"""What to tell the designer of a piezo inverter: unworkable values and likely causes."""

from collections.abc import Iterator, Sequence

from ccflspice import measure
from ccflspice.chips.ucc3975 import table
from ccflspice.design.scenarios import Stimulus
from ccflspice.families.common import beyond, highest_supply, overstressed, shorted_output
from ccflspice.families.piezo import equations
from ccflspice.families.piezo.parts import PiezoDesign
from ccflspice.families.piezo.stage import OHMIC_SHARE, SWITCH_PEAK
from ccflspice.quantities import format_quantity
from ccflspice.runs import signals
from ccflspice.runs.events import Event
from ccflspice.runs.probes import Scope

_C_OSC_RANGE = (100e-12, 1e-9)  # F: recommended
_MORE_GAIN = "Raise the supply, or use a PZT or a topology with more gain."
_SHORTFALL = 5e-4  # of the programmed current
_LEFT_AT_TURN_ON = 0.25  # of the supply, as half the drain's voltage: about a sixth of its peak

_SLOWER_LOOP = "Raise parts.c_fb, or narrow the sweep with a larger parts.r_range."
_TRIP_HIGHER = "Raise the open-lamp level with a smaller parts.r_open."
REMEDIES = {
    "strikes": f"{_TRIP_HIGHER} If the sweep ends first, raise parts.c_fb or the supply.",
    "strike_voltage": f"{_TRIP_HIGHER} If the sweep ends first, raise parts.c_fb or the supply.",
    "starts_without_a_fault": f"After an open-lamp fault, lower parts.r_open. After no lock: "
    f"{_MORE_GAIN}",
    "settles": f"{_SLOWER_LOOP} A cold, dimmed lamp can also oscillate by itself: dim it less.",
    "lamp_current": f"Set it with parts.r_cs or parts.v_cnt. If COMP never locks: {_MORE_GAIN}",
    "frequency": "The PZT's resonance sets it: choose another [pzt].",
    "efficiency": "Narrow the supply range, move parts.l_res, or choose a larger devices.m_n.",
    "phase_margin": _SLOWER_LOOP,
    "gain_margin": _SLOWER_LOOP,
    "rides_a_line_step": "Lower parts.r_open, or widen the sweep with a smaller parts.r_range.",
    "analog_dimming": "Start the sweep higher, with a smaller parts.r_osc.",
    "burst_dimming": "Lower parts.c_fb, or start the sweep lower with a larger parts.r_osc.",
    "shuts_down": "Lower the open-lamp level with a larger parts.r_open.",
    "Xpzt": "Lower the open-lamp level with a larger parts.r_open, or state your PZT's own limit "
    "as ratings.Xpzt.voltage.",
    **dict.fromkeys(
        ("Mn", "Mp"), "Choose a larger MOSFET in [devices]; in a push-pull, see parts.v_clamp too."
    ),
}
UNTRIED = (
    "The current spike of a retry at every phase of the PZT's ringing. Thirteen are tried, and "
    "another may give more, so leave room in the MOSFETs' pulse rating.",
)


def warnings(design: PiezoDesign, stimulus: Stimulus) -> Iterator[str]:
    limit = f"the {design.controller.part}'s operating limit"
    yield from beyond("VDD", highest_supply(stimulus), 13.5, "V", limit)
    if not _C_OSC_RANGE[0] <= design.parts.c_osc <= _C_OSC_RANGE[1]:
        yield "parts.c_osc is outside the recommended 100 pF to 1 nF."
    yield from list(_range_faults(design)) or _late_bursts(design, stimulus)
    if (trip := 2**0.5 * equations.open_lamp_voltage(design)) < design.lamp.striking_voltage:
        yield (
            f"The open-lamp level of eq. 17, {_volts(trip)} peak, is below the lamp's striking "
            f"voltage of {_volts(design.lamp.striking_voltage)}. Raise parts.r_hv or lower "
            "parts.r_open."
        )


def diagnose(
    design: PiezoDesign, scope: Scope, events: Sequence[Event], programmed: float
) -> Iterator[str]:
    names = [event.name for event in events]
    if measure.maximum(scope.trace("running")) < 0.5:
        powered = measure.maximum(scope.trace("supply")) > design.controller[table.VUVLO]
        yield "The controller never started: " + (
            "the run ended in its start-up state. Raise scenario.stop."
            if powered
            else "VDD stayed below its undervoltage lockout."
        )
        return
    if "open-lamp" in names:
        yield _open_lamp(design, scope)
    if "no-lock" in names:
        yield _no_lock(design, scope, programmed, struck="strike" in names)
    if scope.trace("faults").values[-1] > design.controller[table.NTRIES] - 0.5:
        yield (
            "The controller has used up its attempts and latched off. Cycle the power, or take "
            "OPEN/SD above 2.5 V and then below 0.5 V."
        )
    elif "strike" in names and _too_bright_at_the_top(design, scope, programmed):
        yield (
            "COMP is at its lower rail: even the highest frequency gives too much current. Lower "
            "parts.r_osc or parts.c_osc, or the supply."
        )
    elif (
        "strike" in names and "no-lock" not in names and _still_sweeping(design, scope, programmed)
    ):
        yield (
            "COMP is still climbing as the run ends: the lamp is a little short of its current, "
            f"and a no-lock fault may follow. {_MORE_GAIN}"
        )


def envelope_doubts(design: PiezoDesign, end: Scope) -> Iterator[str]:
    """The envelope takes a MOSFET as a resistor, and a drain's pulse as one that returns."""
    if measure.minimum(end.trace("running")) < 0.5:
        return
    supply = measure.minimum(end.trace("supply"))
    needed = measure.maximum(end.waveforms.voltage(SWITCH_PEAK))
    is_resonant = "v(pulse_end)" in end.waveforms
    across = end.waveforms.voltage
    drain = measure.mean(across("feed") * across("pulse_arch")) if is_resonant else supply
    for role, mosfet in design.devices:
        yield from overstressed(role, mosfet, blocks=drain, gate=supply)
        if needed > OHMIC_SHARE * (limit := float(mosfet.current_limit(supply))):
            yield (
                f"devices.{role} is short of gate drive: it must carry "
                f"{format_quantity(needed, 'A', 2)}, and {_volts(supply)} on its gate lets it pass "
                f"{format_quantity(limit, 'A', 2)} at most. The envelope takes it as a resistor. "
                "Choose a logic-level or a larger MOSFET."
            )
    if is_resonant and -measure.mean(across("pulse_end")) > _LEFT_AT_TURN_ON:
        yield (
            "The drain is far from zero as its MOSFET turns on, and the envelope does not show the "
            "current spike. Lower parts.l_res."
        )


def _range_faults(design: PiezoDesign) -> Iterator[str]:
    top, bottom = (
        equations.gate_frequency(design, v) for v in (0, design.controller[table.VNOLOCK])
    )
    if not bottom:
        yield (
            "The oscillator stalls within COMP's range, because OSC cannot pass both of its "
            "thresholds. Raise parts.r_range, or raise parts.r_osc and lower parts.c_osc."
        )
    elif not bottom < (peak := equations.open_resonance(design)) < top:
        yield (
            f"The sweep, from {_hertz(top)} to {_hertz(bottom)}, misses the PZT's unloaded "
            f"resonance at {_hertz(peak)}. Change parts.r_osc, parts.c_osc or parts.r_range."
        )


def _late_bursts(design: PiezoDesign, stimulus: Stimulus) -> Iterator[str]:
    if (
        not (burst := stimulus.burst)
        or equations.lamp_current(design.parts, design.parts.v_cnt) <= 0
    ):
        return
    lit, delay = (1 - burst.duty) * burst.period, equations.burst_delay(design)
    if 0 < lit < 3 * delay:
        yield (
            f"Each burst of {format_quantity(lit, 's', 2)} loses up to "
            f"{format_quantity(delay, 's', 2)} to the start-up state and COMP's sweep. "
            f"{REMEDIES['burst_dimming']}"
        )


def _open_lamp(design: PiezoDesign, scope: Scope) -> str:
    seen = (
        "The open-lamp comparator tripped, with the PZT's output reaching "
        f"{_volts(signals.peak(scope['lamp_voltage']))} peak. "
    )
    if design.scenario.name in ("open-lamp", "lamp-removed") or (
        design.scenario.remove_lamp_at is not None
    ):
        return seen + "The lamp is unplugged."
    return seen + (
        f"The lamp needs {_volts(design.lamp.striking_voltage)}, and more when colder or older: "
        "set the level of eq. 17 20 to 50 % above that, with parts.r_hv and parts.r_open."
    )


def _no_lock(design: PiezoDesign, scope: Scope, programmed: float, *, struck: bool) -> str:
    seen = "No lock: COMP swept the whole frequency range. "
    if cause := shorted_output(design) or next(_range_faults(design), ""):
        return seen + cause
    if not struck:
        return seen + (
            f"The lamp did not strike: its voltage peaked at "
            f"{_volts(signals.peak(scope['lamp_voltage']))}, and it needs "
            f"{_volts(design.lamp.striking_voltage)}. {_MORE_GAIN} A larger parts.c_fb gives the "
            "PZT longer to ring up."
        )
    return seen + (
        f"The lamp struck, but the PZT could not hold it at {format_quantity(programmed, 'A', 3)}. "
        f"{_MORE_GAIN} Or ask for less current, or widen the range downwards with a smaller "
        "parts.r_range. Too small a parts.c_fb also sweeps past the lock."
    )


def _too_bright_at_the_top(design: PiezoDesign, scope: Scope, programmed: float) -> bool:
    railed = scope.trace("comp").values[-1] < design.controller[table.VOL]
    return bool(railed and scope.envelope("lamp_current").values[-1] > programmed)


def _still_sweeping(design: PiezoDesign, scope: Scope, programmed: float) -> bool:
    """Near the PZT's peak, a small shortfall can take any time to reach the no-lock level."""
    if design.scenario.name != "startup" or design.scenario.stop or design.faults:
        return False
    comp = scope.trace("comp")
    stretch = (comp.stop - comp.start) / 8
    earlier = measure.mean(comp.between(comp.stop - 2 * stretch, comp.stop - stretch))
    slope = (measure.mean(comp.after(comp.stop - stretch)) - earlier) / stretch
    return slope > _SHORTFALL * equations.sweep_rate(design.parts, programmed)


def _volts(value: float) -> str:
    return format_quantity(value, "V", 3)


def _hertz(value: float) -> str:
    return format_quantity(value, "Hz", 3)
