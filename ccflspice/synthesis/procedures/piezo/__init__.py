"""The UCC3975/6/7 datasheet's design procedure."""

from ccflspice.synthesis.procedure import Procedure
from ccflspice.synthesis.procedures.piezo import control
from ccflspice.synthesis.procedures.piezo.choices import PiezoChoices
from ccflspice.synthesis.procedures.piezo.stages import Flyback, HalfBridge, PushPull

PROCEDURES = [
    Procedure(
        topology=topology,
        document="the UCC3975/6/7 datasheet",
        choices=PiezoChoices,
        stages=(control.open_lamp, stage.match, control.lamp_current),
        transformer=transformer,
    )
    for topology, stage, transformer in (
        ("half-bridge", HalfBridge(), ()),
        ("push-pull", PushPull(), ()),
        ("flyback", Flyback(), ("turns_ratio", "l_res", "r_res", "r_secondary", "coupling")),
    )
]
