"""The UCC3972/3 datasheet's design procedure."""

from ccflspice.synthesis.procedure import Procedure
from ccflspice.synthesis.procedures.royer import buck, protection, tank
from ccflspice.synthesis.procedures.royer.choices import RoyerChoices

PROCEDURES = [
    Procedure(
        topology="royer",
        document="the UCC3972/3 datasheet",
        choices=RoyerChoices,
        stages=(
            tank.output_circuit,
            tank.resonant_tank,
            buck.buck_stage,
            buck.current_loop,
            protection.striking,
            protection.open_lamp,
            protection.shunt_regulator,
        ),
        transformer=(
            *("turns_ratio", "l_primary", "aux_ratio", "coupling"),
            *("r_primary", "r_secondary", "r_core"),
        ),
    )
]
