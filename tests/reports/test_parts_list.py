"""The list that people order from."""

import csv
import io
from dataclasses import replace

import pytest

from ccflspice.design.files import load_design
from ccflspice.reports.parts_list import parts_csv, parts_list
from ccflspice.runs.stress import Stress


def listed(name, changes=None, stress=()):
    lines = parts_list(load_design(name, changes), stress)
    return {designator: line for line in lines for designator in line.designators}


def borne(part, key, unit, rating=None, **values):
    thermal = key in ("power", "current")
    return Stress(
        part=part, quantity=key, key=key, unit=unit, values=values, rating=rating, thermal=thermal
    )


@pytest.fixture(scope="module")
def royer():
    stress = [
        borne("Cballast", "voltage", "V", 3e3, steady=900, startup=2600),
        borne("Rbase", "power", "W", steady=0.1, startup=5),
        borne("Qa", "voltage", "V", 80, steady=20),
        borne("Dbuck", "voltage", "V", 30, steady=22),
        borne("Qb", "voltage", "V", 80, steady=50),
    ]
    changes = {"parts.c_ballast": "27p ±2%", "parts.l_primary": "44u ±3%"}
    return listed("ucc3973-royer", changes, stress)


def test_only_what_is_fitted_and_can_be_bought_is_listed(royer):
    assert royer["U1"].value == "UCC3973"
    assert royer["T1"].kind == "transformer"
    assert not {"Rcore", "Cstray", "Rres", "Lsecondary", "Qclamp", "Vin", "LAMP"} & set(royer)


def test_a_rating_is_the_worst_stress_with_the_margin_rounded_up(royer):
    assert royer["Cballast"].ratings == ["voltage 3.15 kV (more than the stated 3 kV)"]
    assert royer["Rbase"].ratings == ["power 125 mW"]  # the 5 W is brief
    assert (royer["Qa"].quantity, royer["Qa"].ratings) == (2, ["voltage 63 V (has 80 V)"])
    assert royer["Dbuck"].ratings == ["voltage 30 V (has 30 V)"]  # 26.4 V would round to 31.5
    assert royer["Cres"].ratings == ["not simulated"]


def test_a_rating_allows_for_a_fault_that_a_slow_timer_ends():
    hot = replace(borne("Rbase", "power", "W", steady=0.1), held={"open-lamp": 2.0})
    assert listed("ucc3973-royer", stress=[hot])["Rbase"].ratings == ["power 500 mW"]  # 1.2·2/5


def test_no_ohms_are_a_link_and_a_zener_is_rated_for_its_pulses():
    pulse = borne("Dtank", "peak_current", "A", steady=0, startup=2.9)
    parts = listed("ucc3972-royer", {"parts.r_shunt": 0, "parts.v_tank_zener": 18}, [pulse])
    assert (parts["Rshunt"].kind, parts["Rshunt"].value) == ("wire link", "")
    assert parts["Dtank"].ratings == ["peak_current 4 A"]


def test_a_tolerance_is_the_designs_own_or_is_marked(royer):
    assert (royer["Cballast"].value, royer["Cballast"].tolerance) == ("27 pF", "±2 %")
    assert royer["T1"].tolerance == "±3 %"
    assert royer["Rbase"].tolerance == "±1 % (assumed)"


@pytest.mark.slow
def test_a_board_that_dims_needs_its_dimming_network(royer):
    assert "Rburst" not in royer
    assert "Rburst" in listed("ucc3973-royer", {"limits.dimming": "burst"})


def test_the_potentiometer_reaches_the_dimmest_setting():
    parts = listed("ucc3973-royer", {"limits.dimming": "analog", "parts.r_sense": 800})
    # The current goes as 1/(R_S + R_ADJ), so a fifth takes four times R_S.
    assert (parts["Radjust"].kind, parts["Radjust"].value) == ("potentiometer", "3.2 kΩ or more")


@pytest.mark.slow
def test_a_package_is_one_part():
    lines = parts_list(load_design("oz960-full-bridge"), ())
    rows = {row["designators"]: row for row in csv.DictReader(io.StringIO(parts_csv(lines)))}
    assert (rows["U1 U3"]["quantity"], rows["U1 U3"]["part"]) == ("2", "MOSFET pair")
    assert (rows["D3 D4"]["quantity"], rows["D3 D4"]["value"]) == ("2", "DAN217")
    assert rows["F1"]["part"] == "fuse"
    assert "leakage 150 mH" in rows["T1"]["value"]  # as the note lists it
    assert rows["R1 R2 R16"]["tolerance"] == "±1 % (assumed)"  # R16 only feeds a zener
