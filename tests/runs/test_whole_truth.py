"""A run says what a real board would do, and what it could not see."""

import json
import math

import numpy as np
import pytest
from click.testing import CliRunner

import ccflspice
from ccflspice import measure
from ccflspice.cli import main
from ccflspice.errors import SimulatorError
from ccflspice.runs import run
from ccflspice.runs.ignored import ignored_changes

pytestmark = pytest.mark.slow

ROYER, BRIDGE = "ucc3973-royer", "oz960-full-bridge"
HARD_LAMP = {"supply.voltage": 12, "lamp.voltage": 1300, "lamp.strike": 2100}


def command(*words, overrides=()):
    settings = [f"--set={key}={value}" for key, value in dict(overrides).items()]
    return CliRunner().invoke(main, [*words, *settings], catch_exceptions=False)


def row(result, part, quantity):
    return next(r for r in result.stress if (r.part, r.quantity) == (part, quantity))


@pytest.fixture(scope="module")
def royer():
    return ccflspice.run(ROYER, {"ratings.Lbuck.peak_current": "0.1 A"})


@pytest.mark.parametrize("level", ["envelope", "switching", None])
def test_a_board_that_latches_off_after_a_second_has_no_steady_state(level):
    result = ccflspice.run(BRIDGE, HARD_LAMP, level=level)
    assert result.settled is False
    assert result.measurements["lamp_current"] < 1e-5
    assert "shuts down at 1." in result.notes[0]
    assert result.pins["CTIMR"] > 2.9


def test_startup_lasts_until_the_ignition_timer_has_run_out():
    result = ccflspice.run(BRIDGE, HARD_LAMP, scenario="startup")
    assert result.time_to_shut_down == pytest.approx(1.1, abs=0.05)


def test_a_sweep_fails_the_unit_that_latches():
    words = ("sweep", BRIDGE, "--vary", "lamp.voltage=650,1300", "--jobs", "1", "--json")
    printed = command(*words, overrides={"supply.voltage": 12, "lamp.strike": 2100})
    assert [unit["verdict"] for unit in json.loads(printed.stdout)["runs"]] == ["pass", "fail"]


def test_a_run_from_power_on_that_fails_to_finish_is_no_proof(monkeypatch):
    simulate = run.simulate

    def short_runs_only(deck, stop, *others, **named):
        if stop > 1:
            raise SimulatorError("It stopped early.")
        return simulate(deck, stop, *others, **named)

    monkeypatch.setattr(run, "simulate", short_runs_only)
    assert "may not reach this state" in ccflspice.run(ROYER, level="envelope").notes[-1]


def test_pins_read_as_on_a_running_board(royer):
    assert royer.pins["VBAT"] == pytest.approx(12, rel=0.02)
    assert royer.pins["FB"] == pytest.approx(1.5, rel=0.02)  # the reference
    assert royer.pins["MODE"] > 3  # the open-lamp protection is armed
    pins = ccflspice.run(BRIDGE, level="envelope").pins
    assert pins["SST"] == pytest.approx(pins["VDDA"], abs=0.1)
    assert 1 < pins["LCT"] < 3  # between its triangle's ends
    assert pins["NDR_B"] is None


def test_an_exceeded_rating_is_a_warning_at_either_level(royer):
    envelope = ccflspice.run(royer.design, level="envelope")
    mean = royer.measurements["buck_current"]
    assert mean < row(royer, "Lbuck", "peak current").values["steady"] < 2 * mean
    for result in (royer, envelope):
        assert [w.partition(":")[0] for w in result.warnings] == ["Lbuck, peak current"]
    assert not royer.unjudged
    assert "Qa" in envelope.unjudged[0]


def test_an_ideal_supply_does_not_hide_the_input_capacitors_ripple(royer):
    behind_leads = ccflspice.run(ROYER, {"supply.resistance": 0.3, "supply.inductance": "10 µH"})
    ideal, real = (row(run, "Cin", "rms current").values["steady"] for run in (royer, behind_leads))
    assert real > 0.1
    assert ideal == pytest.approx(real, rel=0.1)


def test_the_envelope_gives_a_tank_parts_stress_from_its_phasors():
    result = ccflspice.run(ROYER, level="envelope")
    measured = result.measurements
    amperes = measured["lamp_current"]
    across = math.sqrt(2) * amperes / (2 * math.pi * measured["frequency"] * 22e-12)
    assert row(result, "Cballast", "peak voltage").values["steady"] == pytest.approx(across, 0.03)


def test_a_fault_leads_with_its_peaks_and_its_time_to_shut_down():
    lines = command("run", ROYER, "--scenario", "open-lamp").stdout.splitlines()
    printed = json.loads(command("run", ROYER, "--scenario", "open-lamp", "--json").stdout)
    assert lines[1].split()[:4] == ["time", "to", "shut", "down"]
    assert "peak lamp voltage" in " ".join(lines[: lines.index("At the end")])
    assert printed["time_to_shut_down"] == pytest.approx(10e-6 * 3 / 20e-6, rel=0.02)  # MODE
    assert printed["peaks"]["lamp_voltage"] > 1000
    assert printed["measurements"]["lamp_voltage"] == 0
    assert "open-lamp" in printed["stress"][0]["values"]


def test_a_loop_that_oscillates_has_no_efficiency():
    result = ccflspice.run(ROYER, {"parts.c_fb": "470p", "supply.voltage": 22}, level="envelope")
    assert result.settled is False
    assert result.measurements["efficiency"] is None


def test_the_envelope_does_not_pass_over_a_starved_base():
    result = ccflspice.run(ROYER, {"parts.r_base": "22k"}, level="envelope")
    assert result.doubts or result.measurements["lamp_current"] < 2e-3
    assert result.notes


def test_bursts_that_barely_light_the_lamp_are_a_warning():
    short = {"scenario.duty": 0.2, "scenario.periods": 4}
    result = ccflspice.run(ROYER, short, scenario="burst-dimming", level="envelope")
    assert any("where their duty asks for" in warning for warning in result.warnings)


def test_late_bursts_keep_their_oscillators_period():
    late = {"scenario.time": 0.3, "scenario.periods": 6}
    result = ccflspice.run(BRIDGE, late, scenario="burst-dimming", level="envelope")
    turns = measure.crossings(result.scope.trace("lct"), 2)
    assert np.diff(turns) == pytest.approx(4.7 / 1496, rel=0.02)  # C13 in nF, by pin 15


def test_only_a_change_that_the_envelope_alone_ignores_is_named():
    changes = {"parts.c_gate": "10 nF", "parts.c_fb": "22 nF", "controller.vfb": 1.24}
    assert ignored_changes(ccflspice.load_design(BRIDGE, changes)) == ["parts.c_gate"]
    assert ignored_changes(ccflspice.load_design(ROYER, {"parts.r_burst": "47k"})) == []
    assert "ignores parts.c_gate" in ccflspice.run(BRIDGE, changes, level="envelope").warnings[-1]


def test_a_sweep_ranks_no_rounding_and_names_what_it_ignores():
    words = ("sweep", BRIDGE, "--vary", "parts.c_gate=10n,47n", "--vary", "parts.c_ref=0.1u,1u")
    printed = command(*words, "--jobs", "1", "--json")
    assert "ignores parts.c_gate" in printed.stderr
    assert not json.loads(printed.stdout)["influences"].get("frequency")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "slips"),
    [({"devices.q_tank": "2SC5001"}, True), ({"controller.vzero": -0.7}, False)],
)
def test_the_envelope_doubts_the_sync_where_the_switching_level_loses_it(changes, slips):
    averaged, edges = (
        ccflspice.run("ucc3973-royer", {"supply.voltage": 10, **changes}, level=level)
        for level in ("envelope", "switching")
    )
    assert any("out of sync" in note for note in edges.notes) == slips
    assert any("may lose sync" in doubt for doubt in averaged.doubts) == slips


def test_a_line_step_that_would_trip_an_armed_board_says_so():
    def notes(volts):
        step = {"supply.voltage": 16.8, "scenario.voltage": volts}
        return " ".join(ccflspice.run(ROYER, step, scenario="line-step", level="envelope").notes)

    assert "Once they are, the board shuts down" in notes(22)
    assert not notes(17.5)


def test_a_bursts_pause_is_no_shutdown():
    unplugged = {"scenario.remove_lamp_at": "5 ms", "scenario.duty": 0.9}
    result = ccflspice.run(
        "ucc3976-half-bridge", unplugged, scenario="burst-dimming", level="envelope"
    )
    assert "shutdown" in {event.name for event in result.events}
    assert result.time_to_shut_down is None
    assert "leaves out the strike" in " ".join(result.unjudged)


def test_heat_just_before_a_shutdown_does_not_count_as_lasting():
    changes = {"parts.c_mode": "22n", "scenario.time": "7 ms", "scenario.stop": "7.2 ms"}
    changes |= {"ratings.Lbuck.current": "1 mA"}
    result = ccflspice.run(ROYER, changes, scenario="lamp-removed", level="envelope")
    assert result.time_to_shut_down < 0.2e-3
    assert row(result, "Lbuck", "rms current").status == "briefly over"


@pytest.mark.parametrize("design", [ROYER, BRIDGE, "ucc3976-half-bridge"])
def test_a_shorted_output_is_not_blamed_on_the_supply(design):
    result = ccflspice.run(design, {"faults.output": "short"}, scenario="startup", level="envelope")
    said = " ".join(result.notes)
    assert "The output is shorted" in said
    assert "Raise the supply" not in said
