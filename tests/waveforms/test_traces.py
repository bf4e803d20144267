import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ccflspice.errors import InputError, NotMeasurableError
from ccflspice.waveforms import Trace, Waveforms

TIME = np.array([0.0, 1, 3, 4])
TRACE = Trace(TIME, np.array([0.0, 2, -2, 4]))
SIGNALS = {"V(out)": TRACE.values, "v(x1.n)": TIME, "vin#branch": -TIME, "i(v.x1.vs)": 2 * TIME}
WAVEFORMS = Waveforms(TIME, SIGNALS)


def test_a_window_has_interpolated_ends_and_is_cut_to_the_data():
    window = TRACE.between(0.5, 2)
    assert (window.time.tolist(), window.values.tolist()) == ([0.5, 1, 2], [1, 2, 0])
    assert (TRACE.before(3).stop, TRACE.after(3).start, TRACE.between(3, 9).stop) == (3, 3, 4)
    assert TRACE.at(3.5) == 1


def test_a_window_stays_on_its_own_side_of_a_jump():
    jump = Trace(np.array([0.0, 1, 1, 2]), np.array([0.0, 0, 5, 5]))
    assert (jump.before(1).values.tolist(), jump.after(1).values.tolist()) == ([0, 0], [5, 5])


def test_times_outside_the_data_are_refused():
    with pytest.raises(NotMeasurableError, match="no data at 5 s: they span 0 s to 4 s"):
        TRACE.at(5)
    with pytest.raises(NotMeasurableError, match="from 5 s to 6 s"):
        WAVEFORMS.between(5, 6)


def test_arithmetic():
    def formula(x):
        return np.float64(2) * abs(-x) + (1 - x) * x / 4 + 8 / (3 + x) - x

    assert_allclose(formula(TRACE).values, formula(TRACE.values))


def test_traces_on_different_steps_combine_where_they_overlap():
    total = TRACE + Trace(np.array([2.0, 6]), np.array([0.0, 4]))
    assert (total.time.tolist(), total.values.tolist()) == ([2, 3, 4], [0, -1, 6])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("v(OUT)", TRACE.values),
        ("out", TRACE.values),
        ("V(X1:n)", TIME),
        ("I(Vin)", -TIME),
        ("I(x1:Vs)", 2 * TIME),
        ("v(out, x1.n)", TRACE.values - TIME),
        ("v(0)", 0 * TIME),
    ],
)
def test_either_simulators_names(name, values):
    assert name in WAVEFORMS
    assert_allclose(WAVEFORMS[name].values, values)


def test_voltage_and_current():
    assert WAVEFORMS.voltage("out", "x1.n").at(1) == 1
    assert WAVEFORMS.current("Vin").at(3) == -3


def test_a_misspelt_name_gets_a_suggestion():
    assert "v(oot)" not in WAVEFORMS
    with pytest.raises(InputError, match=r"Did you mean 'V\(out\)'"):
        WAVEFORMS.voltage("oot")


@given(st.floats(0, 4), st.floats(0, 4))
def test_a_view_agrees_with_cutting_the_trace(a, b):
    start, stop = sorted((a, b))
    seen = WAVEFORMS.between(start / 2, 4).between(start, stop)["out"]
    assert (seen.start, seen.stop) == (start, stop)
    assert_allclose(seen.values, np.interp(seen.time, TIME, TRACE.values), atol=1e-12)
    assert set(seen.time) == set(TRACE.between(start, stop).time)


@pytest.mark.parametrize("name", ["V(xu1:ramp)", "V(u1:ramp)", "V(xxu1:ramp)"])
def test_inner_nodes_answer_to_each_ltspice_spelling(name):
    assert Waveforms([0, 1], {name: [2, 4]})["v(xu1.ramp)"].at(0.5) == 3
