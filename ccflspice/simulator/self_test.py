"""A run with a known answer, using the kinds of element that the models rely on."""

import math

from ccflspice.errors import SimulatorError
from ccflspice.simulator.options import SimulatorOptions
from ccflspice.simulator.run import simulate

_DECK = """* An RC charged through a switch for one time constant
Bdrive drive 0 V=uramp(time>0)
Scharge drive c drive 0 closing
Cstore c 0 1u
.model closing SW(Vt=0.5 Ron=1k Roff=1e12)
.tran 1u 1m
.end
"""


def self_test() -> None:
    options = SimulatorOptions(timeout=30, cache=False)
    charged = simulate(_DECK, 1e-3, options, label="test run").waveforms.voltage("c").at(1e-3)
    if not math.isclose(charged, 1 - 1 / math.e, rel_tol=0.01):
        raise SimulatorError(
            f"ngspice charged an RC to {charged:.3f} V, not 0.632 V. Reinstall it."
        )
