"""The `[ratings]` table: what each part may bear, under its name in the netlist."""

from typing import Annotated

from ccflspice.design.fields import Section, Unit


class Rating(Section):
    """A diode's `voltage` is the reverse one, and so is a bipolar transistor's `gate_voltage`."""

    voltage: Annotated[float, Unit("V", 0.01, 1e5, "peak")] | None = None
    gate_voltage: Annotated[float, Unit("V", 0.01, 1e3, "peak")] | None = None
    input_voltage: Annotated[float, Unit("V", 0.01, 1e4, "peak")] | None = None
    current: Annotated[float, Unit("A", 1e-6, 1e3, "rms")] | None = None
    peak_current: Annotated[float, Unit("A", 1e-6, 1e3, "peak")] | None = None
    power: Annotated[float, Unit("W", 1e-4, 1e3)] | None = None
