import cmath
import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from ccflspice import measure
from ccflspice.errors import NotMeasurableError
from ccflspice.waveforms import Trace


def sampled(function, stop=10.37, points=20_000):
    """On steps that vary tenfold, as a simulator's do."""
    time = np.random.default_rng(1).uniform(1, 10, points).cumsum()
    time = (time - time[0]) / (time[-1] - time[0]) * stop
    return Trace(time, function(time))


def repeated(corners, cycles=6):
    """A waveform of period 1, given by nothing but its corners."""
    times, values = np.array(corners, float).T
    return Trace((np.arange(cycles)[:, None] + times).ravel(), np.tile(values, cycles))


def sine(t):
    return np.sin(2 * np.pi * t)


TRIANGLE = repeated([(0, -1), (0.5, 1)]).before(5)
PULSES = repeated([(0, 0), (0.1, 0), (0.12, 5), (0.39, 5), (0.43, 0), (0.99, 0)])
FLAT = Trace(np.array([0.0, 1, 2]), np.array([3.0, 3, 3]))
RAMP = Trace(np.array([0.0, 1]), np.array([0.0, 1]))


def test_averages_are_exact_between_corners():
    shifted = TRIANGLE - 0.5
    assert measure.mean(shifted) == approx(-0.5)
    assert measure.rms(TRIANGLE) == approx(1 / math.sqrt(3))
    assert (measure.minimum(shifted), measure.maximum(shifted)) == (-1.5, 0.5)
    assert (measure.peak(shifted), measure.peak_to_peak(shifted)) == (1.5, 2)
    assert measure.power(RAMP, 1 - RAMP) == approx(1 / 6)
    assert measure.efficiency(RAMP, 2.0) == approx(0.25)


def test_spectrum_is_exact_between_corners():
    assert measure.harmonic(TRIANGLE, 1) == approx(-8 / math.pi**2 / math.sqrt(2))
    assert measure.harmonic(TRIANGLE, 2) == approx(0, abs=1e-12)
    assert measure.harmonic(TRIANGLE, 3) == approx(-8 / (3 * math.pi) ** 2 / math.sqrt(2))
    assert measure.thd(TRIANGLE + 7) == approx(math.sqrt(math.pi**4 / 96 - 1))
    assert measure.crest_factor(TRIANGLE) == approx(math.sqrt(3))


def test_a_distorted_sine_over_an_odd_number_of_cycles():
    trace = sampled(lambda t: 2 + np.cos(2 * np.pi * t + 0.4) + 0.1 * sine(3 * t))
    assert measure.frequency(trace) == approx(1, rel=1e-6)
    assert measure.harmonic(trace, 1) == approx(cmath.rect(math.sqrt(0.5), 0.4), rel=1e-4)
    assert measure.thd(trace) == approx(0.1, rel=1e-3)


@pytest.mark.parametrize("degrees", [-170, -30, 0, 90])
def test_phase_and_real_power(degrees):
    voltage, current = sampled(sine), sampled(lambda t: sine(t + degrees / 360), points=15_000)
    assert measure.phase(current, voltage) == approx(degrees, abs=0.01)
    watts = measure.power(voltage.between(*measure.whole_cycles(voltage)), current)
    assert watts == approx(math.cos(math.radians(degrees)) / 2, abs=1e-4)


def test_crossings_and_hysteresis():
    chatter = Trace(np.arange(6.0), np.array([-1, 0.1, -0.1, 0.1, 1, -1]))
    assert measure.crossings(chatter, 0) == approx([1 / 1.1, 2.5])
    assert measure.crossings(chatter, 0, hysteresis=0.5) == approx([2.5])
    assert measure.crossings(chatter, 0, rising=False, hysteresis=0.5) == approx([4.5])
    assert measure.crossings(chatter, 1).size == 0


def test_harmonics_and_pauses_are_not_cycles():
    assert measure.frequency(sampled(lambda t: sine(t) + 0.4 * sine(9 * t))) == approx(1, 1e-4)
    bursts = sampled(lambda t: sine(t) * (t % 20 < 10), stop=55)
    assert measure.frequency(bursts) == approx(1, 2e-2)


def test_pulse_timing():
    assert measure.cycle_starts(PULSES) == approx(np.arange(6) + 0.11)
    assert (measure.duty(PULSES), measure.on_time(PULSES)) == approx((0.3, 0.3))
    assert measure.duty(PULSES, level=1.25) == approx(0.315)
    assert (measure.rise_time(PULSES), measure.fall_time(PULSES)) == approx((0.016, 0.032))
    assert (measure.duty(FLAT, level=5), measure.duty(FLAT, level=1)) == (0, 1)


@pytest.mark.parametrize("width", [0.02, 0.5, 0.96])
def test_spikes_do_not_move_the_levels(width):
    spike = [(0.01, 0), (0.011, 1), (0.012, 2.5), (0.013, 0.6), (0.014, 1)]
    dip = [(0.01, 1), (0.011, 0), (0.012, -0.4), (0.013, 0)]
    trace = repeated(spike + [(time + width, value) for time, value in dip])
    assert measure.duty(trace) == approx(width)
    assert measure.rise_time(trace) == approx(0.0008)


@pytest.mark.parametrize("gap", [0.02, -0.02, 0.6])
@pytest.mark.parametrize("start", [0.7, 1.2, 1.4, 1.5])
def test_dead_time_wherever_the_window_starts(gap, start):
    other = Trace(PULSES.time + 0.3 + gap, PULSES.values)
    window = (start, start + 3.22)
    assert measure.dead_time(PULSES.between(*window), other.between(*window)) == approx(gap)


def test_first_order_settling():
    trace = sampled(lambda t: 5 * (1 - np.exp(-t)), stop=20)
    assert measure.settling_time(trace, 0.02) == approx(math.log(50), rel=1e-4)
    assert measure.settling_time(trace.after(1), 0.02, final=5) == approx(math.log(50) - 1, 1e-4)
    assert measure.settling_time(5 - trace, 0.02) == approx(math.log(50), rel=1e-4)
    assert measure.overshoot(trace, final=5) == 0
    assert measure.settling_time(FLAT, 0.02) == 0


@pytest.mark.parametrize("sign", [1, -1])
def test_second_order_overshoot(sign):
    trace = sampled(lambda t: 3 + sign * np.exp(-t) * (np.cos(3 * t) + np.sin(3 * t) / 3), stop=20)
    assert measure.overshoot(trace) == approx(math.exp(-math.pi / 3), rel=1e-4)


@pytest.mark.parametrize(
    ("measurement", "message"),
    [
        (lambda: measure.frequency(FLAT), "constant"),
        (lambda: measure.thd(RAMP), "whole cycle"),
        (lambda: measure.duty(RAMP, level=0.5), "whole cycle"),
        (lambda: measure.on_time(RAMP), "no whole pulse"),
        (lambda: measure.fall_time(RAMP), "no falling edge"),
        (lambda: measure.dead_time(RAMP, RAMP), "never matched"),
        (lambda: measure.phase(0 * TRIANGLE, TRIANGLE), "no component"),
        (lambda: measure.settling_time(RAMP, 0.02), "not settled"),
        (lambda: measure.settling_time(sampled(lambda t: 9 + sine(t), 20), 0.02), "not settled"),
        (lambda: measure.overshoot(FLAT), "no step"),
        (lambda: measure.efficiency(1.0, 0.0), "draws no power"),
        (lambda: measure.mean(1 / RAMP), "not a finite number"),
        (lambda: measure.maximum(RAMP * 1j), "complex"),
    ],
)
def test_absent_features_are_named(measurement, message):
    with pytest.raises(NotMeasurableError, match=message):
        measurement()
