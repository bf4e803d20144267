"""Each built-in card, simulated under the conditions of the figures that it was written to."""

import math

import numpy as np
import pytest

from ccflspice.circuit.builder import Circuit
from ccflspice.circuit.elements import Device
from ccflspice.circuit.netlist import element_name, model_cards
from ccflspice.parts.devices import CATALOGUE, Bipolar, Diode, Mosfet
from ccflspice.simulator import simulate

pytestmark = pytest.mark.slow


def of_kind(kind):
    return [name for name, device in CATALOGUE.items() if isinstance(device, kind)]


def bench(name, *sources, analysis=".op", stop=None):
    """The device between the nodes `out`, `in` and ground, or from `out` to ground."""
    device, circuit = CATALOGUE[name], Circuit()
    letter = {Diode: "D", Mosfet: "M", Bipolar: "Q"}[type(device)]
    nodes = ("out", "0") if letter == "D" else ("out", "in", "0")
    part = circuit.add(Device(f"{letter}1", nodes, device))
    placed = f"{element_name(part)} {' '.join(nodes)} {device.name}"
    lines = ["* bench", placed, *sources, *model_cards(circuit), analysis, ".end", ""]
    return simulate("\n".join(lines), stop).waveforms


def steady(name, vector, *sources):
    return abs(float(bench(name, *sources, analysis=".tran 1m 2m", stop=2e-3)[vector].values[-1]))


@pytest.mark.parametrize(
    ("name", "gate", "ohms"),
    [
        ("IRFL014", 10, 0.2),
        *(("Si5504_N", 10, 0.072), ("Si5504_N", 4.5, 0.120)),
        *(("Si5504_P", -10, 0.137), ("Si5504_P", -4.5, 0.240)),
        *(("NMOS_30V", 4.5, 0.03), ("NMOS_60V", 4.5, 0.1), ("NMOS_60V_6A", 4.5, 0.05)),
        *(("NMOS_100V", 4.5, 0.15), ("NMOS_100V_6A", 4.5, 0.07), ("NMOS_100V_17A", 4.5, 0.12)),
        ("NMOS_150V", 4.5, 0.3),
        *(("PMOS_30V", -4.5, 0.055), ("PMOS_60V", -4.5, 0.15)),
    ],
)
def test_on_resistance(name, gate, ohms):
    volts = steady(name, "v(out)", f"Vg in 0 {gate}", f"Id 0 out {math.copysign(0.2, gate)}")
    assert volts / 0.2 == pytest.approx(ohms, rel=0.03)
    assert float(CATALOGUE[name].on_resistance(abs(gate))) == pytest.approx(ohms, rel=0.03)


def test_gate_charge():
    """A milliampere into the gate, with 48 V on the load."""
    sources = ("Ig 0 in PWL(0 0 1n 1m)", "Rg in 0 10meg", "Vd rail 0 48", "Rd rail out 48")
    gate = bench("IRFL014", *sources, analysis=".tran 20n 15u 0 20n", stop=15e-6)["v(in)"]
    assert 1e-3 * np.interp(10, gate.values, gate.time) == pytest.approx(11e-9, rel=0.05)
    assert float(CATALOGUE["IRFL014"].gate_charge(10, 48)) == pytest.approx(11e-9, rel=0.05)


def test_the_current_limit_is_that_of_a_starved_gate():
    amperes = steady("IRFL014", "i(vd)", "Vg in 0 3.8", "Vd out 0 5")
    assert float(CATALOGUE["IRFL014"].current_limit(3.8)) == pytest.approx(amperes, rel=0.02)
    assert float(CATALOGUE["IRFL014"].plateau(amperes)) == pytest.approx(3.8, abs=0.02)


@pytest.mark.parametrize(
    ("name", "amperes", "low", "high"),
    [
        *(("FZT849", 1, 180, 220), ("2SC5001", 1, 180, 220)),
        *(("2SC5707", 0.5, 200, 560), ("2N3904", 0.01, 100, 300)),
    ],
)
def test_gain(name, amperes, low, high):
    gain = float(CATALOGUE[name].gain(amperes))
    sources = (f"Ib 0 in {amperes / gain}", "Vc out 0 2")
    assert low < gain < high
    assert steady(name, "i(vc)", *sources) == pytest.approx(amperes, rel=0.03)
    drop = float(CATALOGUE[name].base_drop(amperes))
    assert steady(name, "v(in)", *sources) == pytest.approx(drop, abs=0.005)


@pytest.mark.parametrize(
    ("name", "collector", "base", "volts"),
    [
        *(("FZT849", 0.5, 0.02, 0.035), ("FZT849", 1, 0.02, 0.067), ("2SC5001", 0.5, 0.02, 0.035)),
        *(("2SC5707", 2, 0.04, 0.11), ("2SC5707", 3.5, 0.175, 0.16)),
    ],
)
def test_saturation(name, collector, base, volts):
    simulated = steady(name, "v(out)", f"Ib 0 in {base}", f"Ic 0 out {collector}")
    assert simulated == pytest.approx(volts, rel=0.1)
    fitted = float(CATALOGUE[name].saturation(collector, collector / base))
    assert fitted == pytest.approx(simulated, rel=0.05)


@pytest.mark.parametrize(("name", "farads"), [("FZT849", 75e-12), ("2SC5707", 28e-12)])
def test_collector_capacitance_at_ten_volts(name, farads):
    sources = ("Vb in 0 0", "Vc out 0 PWL(0 0 1u 10)")
    amperes = bench(name, *sources, analysis=".tran 10n 0.99u", stop=0.99e-6)["i(vc)"].values
    assert -amperes[-2:].mean() / 1e7 == pytest.approx(farads, rel=0.05)


@pytest.mark.parametrize(
    ("name", "amperes", "hertz"), [("FZT849", 0.1, 100e6), ("2SC5707", 0.5, 330e6)]
)
def test_transition_frequency(name, amperes, hertz):
    """From the gain at 10 MHz."""
    sources = (f"Ib 0 in DC {amperes / float(CATALOGUE[name].gain(amperes))} AC 1", "Vc out 0 10")
    gain = abs(bench(name, *sources, analysis=".ac lin 2 10meg 11meg")["i(vc)"].values[0])
    assert gain * 10e6 == pytest.approx(hertz, rel=0.2)


@pytest.mark.parametrize(
    ("name", "amperes", "volts"),
    [
        *(("SCHOTTKY_1A", 1, 0.45), ("SCHOTTKY_3A", 3, 0.47), ("SCHOTTKY_5A", 5, 0.6)),
        *(("DAN217", 1e-3, 0.58), ("SIGNAL_DIODE", 1e-3, 0.58)),
    ],
)
def test_forward_drop(name, amperes, volts):
    assert steady(name, "v(out)", f"If 0 out {amperes}") == pytest.approx(volts, rel=0.02)
    assert float(CATALOGUE[name].forward_drop(amperes)) == pytest.approx(volts, rel=0.02)


@pytest.mark.parametrize("name", [*of_kind(Mosfet), *of_kind(Diode), "2SC5001", "2SC5707"])
def test_it_breaks_down_a_little_above_its_rating(name):
    device = CATALOGUE[name]
    is_diode = isinstance(device, Diode)
    sources = [f"Vs s 0 {-500 if is_diode else 500 * device.polarity}", "Rs s out 100k"]
    volts = steady(name, "v(out)", *sources, "Vg in 0 0")
    assert 1 < volts / device.ratings.voltage < 1.15


def test_the_published_breakdowns():
    emitter = steady("FZT849", "v(in)", "Vs s 0 -18", "Rs s in 100k", "Rc out 0 1meg")
    collector = steady("FZT849", "v(out)", "Vs s 0 220", "Rs s out 1meg", "Rb in 0 1k")
    assert (emitter, collector) == pytest.approx((8, 120), rel=0.02)
