"""SPICE models, netlists and datasheet checks for cold-cathode backlight inverters."""

from ccflspice.api import check, export, load_design, netlist, run
from ccflspice.errors import CcflspiceError, InputError, SimulatorError

__all__ = [
    "CcflspiceError",
    "InputError",
    "SimulatorError",
    "check",
    "export",
    "load_design",
    "netlist",
    "run",
]
