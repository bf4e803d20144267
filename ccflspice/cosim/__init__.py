"""Python in the loop, and circuits for PySpice. Only this package imports PySpice (GPL-3)."""

from ccflspice.cosim.api import add_model, cosimulate, to_pyspice

__all__ = ["add_model", "cosimulate", "to_pyspice"]
