"""Which rating a part is held to."""

import pytest

from ccflspice.circuit.builder import Circuit
from ccflspice.circuit.metering import terminals
from ccflspice.design.files import load_design
from ccflspice.errors import InputError
from ccflspice.parts.devices import CATALOGUE
from ccflspice.runs.cores import cores_of
from ccflspice.runs.decks import plan
from ccflspice.runs.part_signals import part_signals
from ccflspice.runs.stress import ratings_of
from ccflspice.waveforms import Waveforms


@pytest.mark.parametrize(
    ("base", "exceeded"),
    [(-3, set()), (0, set()), (0.4, {"open_base_voltage"}), (-6.2, {"gate_voltage"})],
)
def test_46_volts_on_an_fzt849(base, exceeded):
    """A collector is judged by the rating that the state of its base calls for."""
    circuit, device = Circuit(), CATALOGUE["FZT849"]
    circuit.bipolar("1", device, collector="c", base="b", emitter="0")
    (part,) = circuit
    currents = {f"i({terminal.ammeter})": (0, 0) for terminal in terminals(part)}
    waveforms = Waveforms([0, 1], {"v(c)": (0.05, 46), "v(b)": (0.7, base), **currents})
    peaks = {key: trace.values.max() for key, trace in part_signals(part, waveforms)}
    assert {key for key, limit in device.ratings.limits.items() if peaks[key] > limit} == exceeded


@pytest.mark.parametrize(("first", "then"), [("xpzt", "pzt"), ("pzt", "xpzt")])
def test_the_later_rating_wins_under_either_name(first, then, tmp_path):
    base = tmp_path / "base.toml"
    base.write_text(f'base = "ucc3977-push-pull"\nratings.{first}.voltage = "6 kV"\n')
    found = plan(load_design(base, {f"ratings.{then}.voltage": "2 kV"}), "switching")
    assert ratings_of(found.inverter, found.build.circuit)["Xpzt", "voltage"][0] == 2e3


@pytest.mark.parametrize(("first", "then"), [("lbuck", "l_buck"), ("l_buck", "lbuck")])
def test_the_later_core_wins_under_either_name(first, then, tmp_path):
    base = tmp_path / "base.toml"
    base.write_text(f'base = "ucc3973-royer"\ncores.{first}.saturation_current = "5 A"\n')
    design = load_design(base, {f"cores.{then}.saturation_current": "1 A"})
    assert (
        cores_of(design, plan(design, "switching").build.circuit)["Lbuck"].saturation_current == 1
    )


def test_two_ratings_for_one_part_in_one_place_are_refused():
    both = {"ratings.pzt.voltage": "2 kV", "ratings.xpzt.voltage": "6 kV"}
    found = plan(load_design("ucc3977-push-pull", both), "switching")
    with pytest.raises(InputError, match="is for Xpzt too"):
        ratings_of(found.inverter, found.build.circuit)
