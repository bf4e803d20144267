"""Running decks through ngspice: the only part of the package that starts processes."""

from ccflspice.simulator.cache import cache_size
from ccflspice.simulator.ngspice import Ngspice, find_ngspice
from ccflspice.simulator.options import SimulatorOptions, cache_directory, cache_limit
from ccflspice.simulator.parallel import in_parallel
from ccflspice.simulator.run import Simulation, simulate

__all__ = [
    "Ngspice",
    "Simulation",
    "SimulatorOptions",
    "cache_directory",
    "cache_limit",
    "cache_size",
    "find_ngspice",
    "in_parallel",
    "simulate",
]
