"""The building blocks that every controller shares."""

from ccflspice.models.blocks.amplifier import Amplifier, error_amplifier
from ccflspice.models.blocks.block import EXACT, Block
from ccflspice.models.blocks.driver import Driver, gate_driver
from ccflspice.models.blocks.supply import pin_capacitance, timer, undervoltage_lockout

__all__ = [
    "EXACT",
    "Amplifier",
    "Block",
    "Driver",
    "error_amplifier",
    "gate_driver",
    "pin_capacitance",
    "timer",
    "undervoltage_lockout",
]
