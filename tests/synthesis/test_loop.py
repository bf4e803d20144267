"""`design` adjusts until `verify` passes, and never passes what a separate run faults."""

import math

import pytest

import ccflspice
from ccflspice.runs.stress import Stress
from ccflspice.synthesis.ratings import needed_ratings, stronger_devices
from ccflspice.synthesis.worksheet import ImpossibleError
from ccflspice.verification import running, verdict

MONITOR_LAMP = {"lamp.voltage": 750, "lamp.current": "7 mA", "lamp.strike": "1700 Vrms"}
AT_12_V = {"limits.supply": [10.8, 13.2], **MONITOR_LAMP}


def on_paper(controller, request, **in_hand):
    return ccflspice.synthesize(controller, request, simulate=False, **in_hand)


def peak(part, volts, rating=None):
    values = {"steady": volts / 2, "open-lamp": volts}
    return Stress(part=part, quantity="", unit="V", values=values, rating=rating, key="voltage")


def test_the_lamp_is_cold_and_old_unless_the_request_says_otherwise():
    usual, warm = (on_paper("OZ960", AT_12_V | lamp) for lamp in ({}, {"lamp.temperature": 20}))
    assert usual.design.lamp.strike == pytest.approx(1700 * math.sqrt(2), rel=1e-3)
    assert (usual.design.limits.coldest, usual.design.limits.oldest) == (0, 1)
    assert usual.sheet.strike == pytest.approx(2404 * math.exp(0.2) * 1.3, rel=1e-3)
    assert warm.sheet.strike == pytest.approx(2404 * 1.3, rel=1e-3)
    cold = usual.design.limits.worst_lamp(usual.design.lamp)
    assert usual.design.limits.lamp_voltage[1] > cold.running_voltage > 1.15 * 750
    assert not usual.passed  # nothing was simulated


def test_a_transformer_that_cannot_strike_a_cold_lamp_is_used_with_a_warning():
    given = {"parts.l_primary": "19 µH", "parts.turns_ratio": 100}
    given |= {"procedure.strike_margin": 1.15, "procedure.transistor_rating": 50}
    made = on_paper("UCC3973", AT_12_V | given)
    assert made.design.limits.coldest is None
    assert "new lamp at room temperature only" in made.warnings[0]
    with pytest.raises(ImpossibleError):
        on_paper("UCC3973", AT_12_V | given | {"limits.coldest": 0, "limits.oldest": 1})


def test_dimming_goes_into_the_limits_if_the_controller_has_it():
    assert on_paper("OZ960", AT_12_V | {"limits.dimming": "Burst"}).design.limits.dimming == "burst"
    with pytest.raises(ImpossibleError, match="no analog dimming"):
        on_paper("OZ960", AT_12_V | {"limits.dimming": "analog"})


def test_a_rating_is_raised_unless_the_user_gave_it():
    rows = [peak("C4", 3130, 3e3), peak("C10", 3, 25), peak("Mu1_n", 40, 30)]
    needed = needed_ratings(ccflspice.load_design("oz960-full-bridge"), rows)
    assert {key: s.value for key, s in needed.items()} == {"ratings.c4.voltage": "4 kV"}
    mine = ccflspice.load_design("oz960-full-bridge", {"ratings.C4.voltage": "3 kV"})
    assert needed_ratings(mine, rows) == {}


def test_a_fuse_is_sized_for_the_current_that_it_carries():
    values = {"steady": 2.5, "startup": 4.0}
    row = Stress(
        part="Rf1", quantity="", unit="A", values=values, rating=1.5, key="current", thermal=True
    )
    needed = needed_ratings(ccflspice.load_design("oz960-full-bridge"), [row])
    assert needed["ratings.rf1.current"].value == "3.15 A"


def test_a_lamp_of_high_voltage_gets_less_ballast_and_a_warning_on_insulation():
    usual, doubled = (
        on_paper("UCC3973", AT_12_V | choice) for choice in ({}, {"procedure.ballast_ratio": 2})
    )
    assert usual.design.parts.c_ballast > 1.5 * doubled.design.parts.c_ballast
    assert usual.design.parts.turns_ratio < doubled.design.parts.turns_ratio
    assert "insulated" in usual.warnings[-1]


def test_the_least_device_that_bears_the_stress_comes_first():
    design = ccflspice.load_design("ucc3977-push-pull", {"devices.m_n": "NMOS_60V"})
    assert next(stronger_devices(design, [peak("Mn", 66, 60)])) == {"devices.m_n": "NMOS_100V"}
    assert not list(stronger_devices(design, [peak("Mn", 50, 60)]))
    assert not list(stronger_devices(design, [peak("Mn", 900, 60)]))


@pytest.mark.slow
def test_a_mosfet_that_is_out_of_gate_drive_at_5_volts_is_neither_chosen_nor_passed(monkeypatch):
    monkeypatch.setattr(verdict, "STAGES", (running.starting, running.regulation))
    request = {"limits.supply": [4.5, 5.5], "limits.coldest": 20, "limits.oldest": 0} | MONITOR_LAMP
    weak_mosfet = {"devices.m_buck": "IRFL014"}
    with pytest.raises(ImpossibleError, match="gate drive"):
        on_paper("UCC3973", request | weak_mosfet)

    fitted = ccflspice.load_design(on_paper("UCC3973", request).design, weak_mosfet)
    lowest = ccflspice.run(fitted, {"supply.voltage": 4.5}, level="switching")
    assert lowest.measurements["lamp_current"] < 0.9 * 7e-3
    assert not ccflspice.verify(fitted, level="envelope", jobs=1).passed


@pytest.mark.slow
def test_the_written_design_strikes_cold_and_old_within_its_own_ratings(tmp_path):
    made = ccflspice.synthesize("OZ960", AT_12_V, jobs=1)
    assert made.passed, made.verification.binding
    made.save(tmp_path / "mine.toml")
    design = ccflspice.load_design(tmp_path / "mine.toml")

    cold = {"lamp.temperature": 0, "lamp.age": 1, "supply.voltage": 10.8}
    assert ccflspice.run(design, cold, scenario="startup").lit
    unlit = ccflspice.run(design, {"supply.voltage": 13.2}, scenario="open-lamp")
    assert 3e3 < unlit.peaks["lamp_voltage"] < design.ratings["c4"].voltage


def test_a_users_own_mosfet_is_kept_though_a_built_in_one_is_better():
    card = ".model SMALL VDMOS(Vto=1.5 Kp=2 Rd=0.5 Cgs=100p Cgdmax=100p Cgdmin=20p Cjo=50p)"
    made = on_paper("OZ960", AT_12_V | {"lamp.count": 4, "devices.m_n.text": card})
    assert made.design.devices.m_n.label == "SMALL"
    assert made.design.devices.m_p.label != "Si5504_P"
