import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ccflspice.measure import cycle_peak, cycle_rms
from ccflspice.waveforms import Trace

TIME = np.random.default_rng(2).uniform(0.0005, 0.004, 45_000).cumsum()  # about 101 cycles
CARRIER = np.sin(2 * np.pi * TIME + 1)


@pytest.mark.parametrize("period", [0.6, 0.72, 1.0, 1.4, 1.66])
def test_a_steady_carrier_is_flat_from_end_to_end(period):
    trace = Trace(TIME, CARRIER)
    rms, peak = cycle_rms(trace, period), cycle_peak(trace, period)
    assert (rms.start, rms.stop, peak.start, peak.stop) == (trace.start, trace.stop) * 2
    assert_allclose(rms.values, math.sqrt(0.5), rtol=1e-4)
    assert_allclose(peak.values, 1, rtol=1e-4)


def test_a_harmonic_that_crosses_zero_does_not_split_cycles():
    trace = Trace(TIME, CARRIER - 0.3 * np.sin(5 * (2 * np.pi * TIME + 1)))
    assert_allclose(cycle_rms(trace, 1.3).values, math.sqrt(1.09 / 2), rtol=2e-4)


@pytest.mark.parametrize("rate", [0.07, -0.07])
def test_a_thousandfold_change_is_followed(rate):
    envelope = cycle_rms(Trace(TIME, np.exp(rate * TIME) * CARRIER), 0.7).between(2, 99)
    assert_allclose(envelope.values, np.exp(rate * envelope.time) / math.sqrt(2), rtol=2e-3)


def test_dead_strong_weak_and_dead_again():
    amplitude = np.select([TIME < 20, TIME < 50, TIME < 80], [0, 1000, 1], 0)
    envelope = cycle_rms(Trace(TIME, amplitude * CARRIER), 1.35)
    for start, stop, size in [(0, 19, 0), (21.5, 48.5, 1000), (51.5, 78.5, 1), (81.5, 101, 0)]:
        assert_allclose(envelope.between(start, stop).values, size / math.sqrt(2), rtol=1e-4)
    assert np.diff(envelope.time).max() < 1.35


def test_without_a_carrier_the_envelope_is_the_signal():
    slope = Trace(np.array([0.0, 100]), np.array([100.0, 200]))
    assert cycle_rms(slope, 1).at(50) == pytest.approx(150, rel=1e-5)
    assert cycle_peak(-slope, 1000).values.tolist() == [200] * 3
    assert cycle_rms(0 * slope, 1).values.max() == 0
