"""Designs are simulated: through the command, and for the corners of the range of lamps."""

import json

import pytest
from click.testing import CliRunner

from ccflspice import api
from ccflspice.cli import main
from ccflspice.synthesis.proposal import propose
from ccflspice.verification import running, verdict
from ccflspice.verification.verdict import verify

SUPPLIES = {
    "UCC3972": [10, 22],
    "UCC3973": [7, 16],
    "UCC3975": [8, 12],
    "UCC3976": [10, 13.5],
    "UCC3977": [5, 8.2],
    "OZ960": [9, 21],
}
# Opposite corners in turn, so that each family of circuits meets all four.
DIAGONALS = (((250, 3e-3), (800, 7e-3)), ((250, 7e-3), (800, 3e-3)))
SPREAD = [(part, *lamp) for index, part in enumerate(SUPPLIES) for lamp in DIAGONALS[index % 2]]
SPREAD += [("OZ960", *lamp) for lamp in DIAGONALS[0]]
MONITOR = ["design", "oz960", "--supply", "9", "21", "--lamp", "3mm-650v", "--jobs", "1"]


@pytest.fixture(autouse=True)
def _only_start_and_regulation(monkeypatch):
    """The other stages take half a minute for each design, and have tests of their own."""
    monkeypatch.setattr(verdict, "STAGES", (running.starting, running.regulation))


def design(*arguments):
    words = [*MONITOR, "--level", "envelope", *map(str, arguments)]
    return CliRunner().invoke(main, words, catch_exceptions=False)


@pytest.mark.slow
@pytest.mark.parametrize(("controller", "volts", "amperes"), SPREAD)
def test_designs_regulate_at_both_ends(controller, volts, amperes):
    request = {"lamp.voltage": volts, "lamp.current": amperes}
    proposal = propose(controller, request | {"limits.supply": SUPPLIES[controller]})
    checked = verify(proposal.design, "envelope")
    assert checked.passed
    assert [end.supply for end in checked.ends] == SUPPLIES[controller]
    for end in checked.ends:
        assert end.measurements["lamp_current"] == pytest.approx(amperes, rel=0.1)
        assert end.measurements["lamp_voltage"] == pytest.approx(volts, rel=0.03)
        assert not end.notes


@pytest.mark.slow
def test_the_switching_level_is_used_on_request():
    result = design("--supply", 12, 12, "--level", "switching", "--json")
    checked = json.loads(result.stdout)["verification"]
    assert (result.exit_code, checked["level"]) == (0, "switching")
    assert checked["ends"][0]["measurements"]["crest_factor"] == pytest.approx(2**0.5, rel=0.15)


@pytest.mark.slow
def test_command_shows_steps_and_verdicts_and_writes_the_file(tmp_path):
    result = design("-o", tmp_path / "mine.toml")
    assert result.exit_code == 0
    for shown in ("R13 = 1.25 V/(0.45·I_LAMP)", "464 Ω (E96)", "At 9 V", "At 21 V", "meets its"):
        assert shown in result.stdout
    assert api.load_design(tmp_path / "mine.toml").parts.r_sense == 464


@pytest.mark.slow
def test_a_missed_specification_exits_with_1_and_keeps_the_file(tmp_path):
    result = design("--efficiency", "99%", "--json", "-o", tmp_path / "mine.toml")
    document = json.loads(result.stdout)
    verdicts = document["verification"]["ends"][0]["verdicts"]
    assert (result.exit_code, document["format"]) == (1, 1)
    assert [verdict["name"] for verdict in verdicts if not verdict["passed"]] == ["efficiency"]
    assert document["verification"]["binding"]["remedy"]
    assert (tmp_path / "mine.toml").read_text("utf-8") == document["design"]
    assert document["design"].startswith("# This design FAILS")
    assert api.load_design(tmp_path / "mine.toml").parts.r_sense == 464


def test_an_impossible_request_exits_with_2_and_writes_nothing(tmp_path):
    result = design("--transformer", "datasheet", "--frequency", "35k", "-o", tmp_path / "x.toml")
    assert result.exit_code == 2
    assert "The limit that binds: flux density" in result.stderr
    assert not list(tmp_path.iterdir())


def test_an_edited_file_is_replaced_only_by_force(tmp_path):
    file = tmp_path / "mine.toml"
    assert [design("--no-simulate", "-o", file).exit_code for _ in range(2)] == [0, 0]
    edited = file.read_bytes() + b"# measured on the bench\n"
    file.write_bytes(edited)
    assert "--force" in design("--no-simulate", "-o", file).stderr
    assert file.read_bytes() == edited
    assert design("--no-simulate", "-o", file, "--force").exit_code == 0
    assert file.read_bytes() != edited
