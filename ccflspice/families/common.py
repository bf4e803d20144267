"""The pieces that every inverter has: its supply, its lamp and its outside commands."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ccflspice.circuit.builder import GROUND, WIRE, Circuit, Instance, Subcircuit
from ccflspice.circuit.elements import Piecewise, Pulse
from ccflspice.circuit.netlist import library_text
from ccflspice.design.channels import LampChannel
from ccflspice.design.faults import OUTPUT
from ccflspice.design.lamp import Lamp
from ccflspice.design.scenarios import Stimulus
from ccflspice.design.schema import Design
from ccflspice.parts import ccfl
from ccflspice.parts.devices import Mosfet, Semiconductor
from ccflspice.quantities import format_quantity
from ccflspice.runs.inverter import LAMP

LOGIC_HIGH = 5.0  # V


def supply(circuit: Circuit, stimulus: Stimulus) -> None:
    """`vin` is the board's own terminal, behind whatever impedance the source has."""
    circuit.comment("Supply")
    ohms, henries = stimulus.supply_resistance, stimulus.supply_inductance
    circuit.voltage_source("in", "battery" if ohms or henries else "vin", GROUND, stimulus.supply)
    if ohms or henries:
        resistor_or_wire(circuit, "leads", "battery", "leads" if henries else "vin", ohms)
    if henries:
        circuit.inductor("leads", "leads", "vin", henries)


def lamp(
    circuit: Circuit, channel: LampChannel[Design], stimulus: Stimulus, *, returns_to: str
) -> None:
    """The lamp from its `lamp_p` to `lamp_n`, and the ammeter `Vlamp` from there on.

    A lamp that the loop does not sense returns straight to ground.
    """
    tube, own = channel.lamp, channel.own
    circuit.comment(channel.heading("Lamp"))
    model = ccfl.dummy_load() if tube.dummy else ccfl.lamp(tube.curve)
    pins = {"A": own("lamp_p"), "B": own("lamp_n")}
    place_lamp(circuit, channel, model, stimulus, pins)
    circuit.ammeter(own("lamp"), own("lamp_n"), returns_to if channel.is_sensed else GROUND)


def place_lamp(
    circuit: Circuit,
    channel: LampChannel[Design],
    model: Subcircuit,
    stimulus: Stimulus,
    pins: Mapping[str, str],
) -> None:
    """A curve is part of the model, so a lamp whose curve differs needs a model of its own."""
    placed = (part.subcircuit for part in circuit if isinstance(part, Instance))
    if any(o.name == model.name and library_text(o) != library_text(model) for o in placed):
        model.name += f"_{channel.number}"
    circuit.instance(channel.own(LAMP)[1:], model, lamp_parameters(channel.lamp, stimulus), **pins)


def lamp_parameters(tube: Lamp, stimulus: Stimulus) -> dict[str, float]:
    removed = stimulus.lamp_removed_at
    return tube.parameters | ({} if removed is None else {ccfl.TREMOVE.name: removed})


def logic_signal(command: Piecewise | Pulse, high: float = LOGIC_HIGH) -> Piecewise | Pulse:
    """A scenario's 0/1 command, as volts."""
    if isinstance(command, Pulse):
        return replace(command, idle=command.idle * high, active=command.active * high)
    return Piecewise(tuple((time, value * high) for time, value in command.corners))


def highest_supply(stimulus: Stimulus) -> float:
    if isinstance(stimulus.supply, Piecewise):
        return max(volts for _, volts in stimulus.supply.corners)
    return stimulus.supply


def beyond(what: str, value: float, rating: float, unit: str, whose: str) -> list[str]:
    """A warning if `value` is further from zero than `rating`, else nothing."""
    if value / rating <= 1:
        return []
    reached, limit = format_quantity(value, unit, 3), format_quantity(rating, unit)
    return [f"{what} reaches {reached}, beyond {whose} of {limit}."]


def overstressed(
    role: str, device: Semiconductor, *, blocks: float, gate: float = 0.0
) -> Iterator[str]:
    """The envelope level's doubts about a device, which it takes as one that cannot break down.

    `blocks` is the voltage across it while it is off, and `gate` that on its gate, or backwards on
    its base. Both leave out ringing, so the real device bears more.
    """
    control = "on its gate" if isinstance(device, Mosfet) else "backwards on its base"
    for volts, where, limits in (
        (blocks, "across it", {"rating": device.ratings.voltage, "breakdown": device.breakdown}),
        (gate, control, {"rating": device.ratings.gate_voltage}),
    ):
        if passed := [(limit, name) for name, limit in limits.items() if limit and volts > limit]:
            limit, name = min(passed)
            yield (
                f"devices.{role} has {volts:.3g} V {where}, over {device.label}'s {name} of "
                f"{limit:.3g} V. The envelope level shows no breakdown. Fit a stronger part."
            )


def resistor_or_wire(circuit: Circuit, name: str, a: str, b: str, ohms: float) -> None:
    """SPICE has no 0 Ω resistor; a milliohm keeps both node names."""
    circuit.resistor(name, a, b, max(ohms, WIRE))


def shorted_output(design: Design) -> str:
    """Why the lamp stays dark, if the design's own faults say so; no remedy then applies."""
    is_shorted = OUTPUT in design.faults and design.faults[OUTPUT].kind == "short"
    return "The output is shorted." if is_shorted else ""
