"""The parts list says what each value is, and whether it is assumed."""

import ccflspice
from ccflspice.reports.origins import design_values
from ccflspice.synthesis.proposal import propose


def by_name(design):
    return {origin.name: origin for origin in design_values(design)}


def test_an_optional_value_keeps_its_unit():
    design = ccflspice.load_design("ucc3973-royer", {"lamp.resistance": "75k ±1%"})
    assert by_name(design)["lamp.resistance"].value == "75 kΩ ±1 %"


def test_what_a_new_design_inherits_is_still_assumed():
    request = {"lamp.voltage": "420 V", "lamp.current": "5 mA", "limits.supply": [10, 13]}
    stray = by_name(propose("UCC3973", request).design)["parts.c_stray"]
    assert stray.basis == "assumed"
    assert "as in ucc3973-royer" in stray.reason
