"""Simulated signals, and the raw files that ngspice and LTspice keep them in."""

from ccflspice.waveforms.collection import Waveforms
from ccflspice.waveforms.raw import IncompleteRawError, read_raw, read_raw_steps
from ccflspice.waveforms.trace import Trace

__all__ = ["IncompleteRawError", "Trace", "Waveforms", "read_raw", "read_raw_steps"]
