"""Each requirement fails the board that breaks it. One test runs every stage edge by edge."""

import json

import pytest
from click.testing import CliRunner

import ccflspice
from ccflspice.cli import main
from ccflspice.errors import SimulatorError
from ccflspice.simulator import SimulatorOptions
from ccflspice.verification import in_bursts, running, surviving, trials, verdict

pytestmark = pytest.mark.slow

ROYER, BRIDGE = "ucc3973-royer", "oz960-full-bridge"
AT_12_V = {"limits.supply": [12, 12], "supply.voltage": 12}


@pytest.fixture
def quick_look(monkeypatch):
    def look(design, overrides, *stages):
        monkeypatch.setattr(verdict, "STAGES", (running.starting, *stages))
        return ccflspice.verify(design, AT_12_V | overrides, level="envelope", jobs=1)

    return look


@pytest.mark.parametrize(
    ("design", "fault", "stage", "binds"),
    [
        (BRIDGE, {"limits.coldest": -30, "limits.oldest": 1}, None, "strikes"),
        (ROYER, {"controller.vopen": "-4 V"}, None, "starts_without_a_fault"),
        (ROYER, {"parts.c_fb": "470p", "limits.supply": [22, 22]}, None, "settles"),
        (BRIDGE, {"parts.r_sense": 600}, running.regulation, "lamp_current"),
        (BRIDGE, {"limits.phase_margin": 150}, running.loop_margins, "phase_margin"),
        (BRIDGE, {"limits.dimming": "analog"}, running.dimming, "analog_dimming"),
        (
            ROYER,
            {"limits.dimming": "burst", "parts.c_fb": "330n"},
            running.dimming,
            "burst_dimming",
        ),
        (ROYER, {"controller.vopen": "-20 V"}, surviving.protection, "shuts_down"),
        (
            ROYER,
            {"limits.supply": [10, 22], "limits.supply_rise": "50 µs", "parts.c_fb": "100n"},
            running.line_steps,
            "rides_a_line_step",
        ),
    ],
)
def test_the_limit_that_binds(quick_look, design, fault, stage, binds):
    found = quick_look(design, fault, *filter(None, [stage]))
    assert not found.passed
    assert found.binding.name == binds
    assert found.binding.remedy


def test_only_the_cold_old_lamp_fails_to_strike(quick_look):
    found = quick_look(BRIDGE, {"limits.coldest": -30, "limits.oldest": 1})
    assert {failure.condition for failure in found.failures} == {"12 V, cold old lamp"}


@pytest.mark.parametrize(("design", "method"), [(ROYER, "analog"), (BRIDGE, "burst")])
def test_the_dimming_that_works_passes(quick_look, design, method):
    found = quick_look(design, {"limits.dimming": method}, running.dimming)
    assert found.passed
    assert f"{method}_dimming" in {requirement.name for requirement in found.requirements}


def test_analog_dimming_is_judged_by_the_designs_own_method(quick_look):
    by_voltage = {"limits.dimming": "analog", "scenario.method": "voltage"}
    found = quick_look(ROYER, by_voltage, running.dimming)
    (dimmed,) = (r for r in found.requirements if r.name == "analog_dimming")
    assert dimmed.passed
    assert "Rcontrol" in dimmed.run.deck
    assert "any method but 'voltage'" in " ".join(found.unjudged)


def test_a_strike_on_the_starts_overshoot_does_not_count(quick_look):
    unlit = ccflspice.run(ROYER, {"supply.voltage": 22}, scenario="open-lamp", level="envelope")
    held = 2**0.5 * unlit.scope.envelope("lamp_voltage").at(1.0)
    marginal = {"lamp.strike": 1.1 * held, "limits.supply": [22, 22], "supply.voltage": 22}
    found = quick_look(ROYER, marginal, surviving.protection)
    assert [r.passed for r in found.requirements if r.name == "strikes"] == [True]
    assert found.binding.name == "strike_voltage"


def test_bursts_that_charge_the_ignition_timer_fail_before_it_runs_out(quick_look):
    tight = {"lamp.strike": 1000, "parts.c_divider": "13 nF"}
    found = quick_look(BRIDGE, tight | {"limits.dimming": "burst"}, running.dimming)
    reasons = [failure.reason for failure in found.failures if failure.name == "burst_dimming"]
    assert "will latch off in about" in " ".join(reasons)


@pytest.mark.parametrize("design", [ROYER, BRIDGE])
def test_a_lamp_that_is_unplugged_in_bursts_still_shuts_the_board_down(quick_look, design):
    dimmed = {"limits.dimming": "burst"} | ({"parts.c_fb": "6.8n"} if design == ROYER else {})
    found = quick_look(design, dimmed, in_bursts.faults_in_bursts)
    assert [r.passed for r in found.requirements if r.name == "shuts_down"] == [True, True]


def test_bursts_too_short_to_trip_the_protection_fail(quick_look):
    dimmed = {"limits.dimming": "burst", "limits.dimmest": 0.02, "parts.c_fb": "330n"}
    binding = quick_look(ROYER, dimmed, in_bursts.faults_in_bursts).binding
    assert (binding.name, binding.condition) == ("shuts_down", "lamp-removed, 12 V, 2% bursts")


def test_a_fault_lasts_where_each_pause_clears_the_latch(monkeypatch):
    stages = (running.starting, in_bursts.faults_in_bursts, surviving.ratings)
    monkeypatch.setattr(verdict, "STAGES", stages)
    dimmed = AT_12_V | {"limits.dimming": "burst", "ratings.Rhv.power": "30 mW"}
    found = ccflspice.verify("ucc3976-half-bridge", dimmed, jobs=1)
    assert found.binding.title == "Rhv, dissipation"
    assert found.binding.condition == "lamp-removed in bursts, lasting"
    assert 600**2 / found.design.parts.r_hv < 30e-3  # what it bears with the lamp lit
    assert "never stays off" in " ".join(found.unjudged)


def test_a_quick_look_says_what_it_left_out(quick_look):
    said = " ".join(quick_look(BRIDGE, {}, running.dimming, surviving.ratings).unjudged)
    for missing in ("Other supplies", "colder or older", "Dimming", "ratings", "Tolerances"):
        assert missing in said


def test_a_quick_look_fails_a_supply_beyond_the_range_that_the_chip_cannot_bear(monkeypatch):
    monkeypatch.setattr(verdict, "STAGES", (running.regulation, surviving.ratings))
    found = ccflspice.verify(ROYER, {"supply.voltage": 30}, level="envelope", jobs=1)
    assert [end.supply for end in found.ends] == [10, 30]
    (over,) = (failure for failure in found.failures if failure.title == "UCC3973, VBAT")
    assert "controller's own limit" in over.remedy


def test_another_lamp_does_not_pass_on_the_base_designs_limits(quick_look):
    found = quick_look(ROYER, {"lamp.current": "8 mA"}, running.regulation)
    assert "State limits.lamp_current" in found.binding.remedy
    assert found.binding.remedy in found.warnings
    underrun = {"lamp.current": "8 mA", "limits.lamp_current": "5 mA ±10%"}
    assert quick_look(ROYER, underrun, running.regulation).passed


def test_a_base_designs_own_supply_does_not_widen_the_range():
    design = ccflspice.load_design(ROYER, {"limits.supply": [18, 20]})
    found = verdict.trials_for(design, "envelope", SimulatorOptions())
    assert (found.lowest, found.highest) == (18, 20)


def test_a_rise_of_the_supply_that_shoots_through_the_bridge_fails(monkeypatch):
    monkeypatch.setattr(verdict, "STAGES", (running.starting, running.line_steps))
    binding = ccflspice.verify(BRIDGE, {"limits.supply_rise": "10 µs"}, jobs=1).binding
    assert binding.name == "rides_a_line_step"
    assert "shoots through" in binding.reason


def test_a_latch_that_only_the_edges_show_binds_as_a_fault(monkeypatch):
    monkeypatch.setattr(verdict, "STAGES", (running.regulation,))
    starved = {"parts": {"v_gate_zener": 1.71, "c_block": "6.07u", "c_stray": "7.17p"}}
    binding = ccflspice.verify(BRIDGE, starved | {"limits.supply": [21, 21]}, jobs=1).binding
    assert (binding.name, binding.condition) == ("starts_without_a_fault", "21 V, switching level")
    assert "latch tripped" in binding.reason


def test_a_run_that_does_not_finish_is_never_a_pass(quick_look, monkeypatch):
    def failing(*_):
        raise SimulatorError("It stopped early.")

    monkeypatch.setattr(trials, "run_design", failing)
    with pytest.raises(SimulatorError, match="stopped early"):
        quick_look(BRIDGE, {})


def test_heat_that_lasts_until_a_slow_timer_ends_it_is_no_brief_pulse(monkeypatch):
    """With no clamp on the loop, D_CLAMP takes the whole supply for the second of striking."""

    def only_open_lamp(found):
        found.transients["open-lamp"] = found.run(found.hardest(12), "open-lamp")
        return surviving.ratings(found)

    monkeypatch.setattr(verdict, "STAGES", (only_open_lamp,))
    unclamped = AT_12_V | {"parts.v_clamp_zener": 0, "parts.v_tank_zener": 13}
    found = ccflspice.verify("ucc3972-royer", unclamped, jobs=1)
    binding = found.binding
    assert binding.title == "Dtank, dissipation"
    assert binding.condition == "open-lamp, until it shuts down"
    (row,) = (row for row in found.stress if (row.part, row.key) == ("Dtank", "power"))
    assert row.held == {binding.condition: binding.value}


def test_a_clamp_that_hunts_is_not_followed_for_the_whole_second(quick_look):
    request = {"limits.supply": [10.8, 13.2], "limits.dimming": "burst", "lamp.strike": 2404}
    request |= {"lamp.voltage": 750, "lamp.current": "7 mA"}
    made = ccflspice.synthesize("UCC3973", request, simulate=False)
    lowest = {"limits.supply": [10.8, 10.8], "supply.voltage": 10.8}
    warm = {"limits.coldest": 20, "limits.oldest": 0}
    found = quick_look(made.design, lowest | warm, surviving.protection)
    assert found.passed
    assert "with a smaller parts.c_mode" in " ".join(found.unjudged)


def test_the_cold_old_lamp_is_the_one_unplugged():
    design = ccflspice.load_design(BRIDGE, AT_12_V | {"limits.oldest": 0.3})
    found = verdict.trials_for(design, "envelope", SimulatorOptions(jobs=1))
    found.starts = {found.hardest(12): None}
    assert all(requirement.passed for requirement in surviving.protection(found))
    assert found.transients["lamp-removed"].design.lamp.age == 0.3


def test_a_part_that_only_a_fault_breaks_fails_the_command():
    words = ["verify", BRIDGE, "--jobs", "1", "--set", "ratings.C4.voltage=1.5kV"]
    result = CliRunner().invoke(main, [*words, "--json"], catch_exceptions=False)
    printed = json.loads(result.stdout)
    (row,) = (r for r in printed["stress"] if (r["part"], r["quantity"]) == ("C4", "peak voltage"))
    assert (result.exit_code, printed["passed"], printed["level"]) == (1, False, "switching")
    assert (printed["binding"]["name"], printed["binding"]["part"]) == ("rating", "C4")
    assert set(row["values"]) >= {"startup", "open-lamp", "lamp-removed", "shorted-output"}
    (amperes,) = (
        r["values"] for r in printed["stress"] if (r["part"], r["key"]) == ("Mu1_n", "peak_current")
    )
    assert amperes["shorted-while-lit"] > 1.1 * amperes["shorted-output"]  # no soft start is left
    assert row["values"]["steady"] == pytest.approx(2**0.5 * 650, rel=0.15)
    assert row["values"]["open-lamp"] > 1730  # the lamp's striking voltage
    assert "lost during the soft start" in " ".join(printed["unjudged"])

    text = CliRunner().invoke(main, words, catch_exceptions=False).stdout
    assert "FAILS. The limit that binds: C4, peak voltage" in text
    assert "Remedy: " in text
