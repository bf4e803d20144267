"""What people do by mistake, and terminals and pipes that are not the author's."""

import errno
import os

import click
import pytest
from click.testing import CliRunner

from ccflspice.cli import main, output

ROYER = "ucc3973-royer"


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(main, line, catch_exceptions=False)


@pytest.fixture
def printing_fails(monkeypatch):
    def with_error(number):
        def echo(*_, err=False, **__):
            if not err:
                raise OSError(number, os.strerror(number))

        monkeypatch.setattr(click, "echo", echo)

    return with_error


@pytest.mark.parametrize("line", ["netlist mine.toml -o mine.toml", "check --junit mine.toml"])
def test_an_output_never_replaces_a_design_or_bench(invoke, tmp_path, line):
    mine = tmp_path / "mine.toml"
    mine.write_text(f'base = "{ROYER}"')
    assert invoke(line).exit_code == 2
    assert mine.read_text() == f'base = "{ROYER}"'


def test_a_dash_is_the_screen(invoke, tmp_path):
    assert invoke(f"netlist {ROYER} -o -").stdout.startswith("* ")
    assert list(tmp_path.iterdir()) == []


def test_a_schematic_names_what_it_wrote_beside_itself(invoke, tmp_path):
    named = invoke(f"netlist {ROYER} -o a.asc").stdout.split()[1:]
    assert sorted(named) == sorted(path.name for path in tmp_path.iterdir())


def test_a_deck_that_takes_many_minutes_says_so(invoke):
    assert "many minutes" in invoke(f"netlist {ROYER} --scenario startup").stderr
    assert invoke(f"netlist {ROYER} --scenario startup --level envelope").stderr == ""


def test_junit_is_written_though_the_reader_of_the_pipe_has_left(invoke, printing_fails, tmp_path):
    printing_fails(errno.EPIPE)
    invoke("check ucc3972-output --junit verdicts.xml")
    assert "<testsuite" in (tmp_path / "verdicts.xml").read_text(encoding="utf-8")


def test_a_full_disk_is_no_failed_check(invoke, printing_fails):
    printing_fails(errno.ENOSPC)
    assert invoke(f"netlist {ROYER}").exit_code == 2


def test_a_narrow_table_loses_no_text(monkeypatch, capsys):
    equation = "(V_RUN/2N)²/P_LAMP/(2π·F_C·L_BUCK)"
    monkeypatch.setattr(output, "_WIDTH_OF_A_PIPE", 20)
    output.print_table([[equation]])
    assert "".join(capsys.readouterr().out.split()) == equation


def test_help_is_whole_and_true(invoke):
    assert "..." not in invoke("--help").stdout.partition("Commands:")[2]
    assert "default: True" not in invoke("montecarlo --help").stdout


def test_single_brackets_around_a_list_are_explained(invoke, tmp_path):
    (tmp_path / "mine.toml").write_text(f'design = "{ROYER}"\n[checks]\nname = "Current"')
    assert "[[checks]], with double brackets" in invoke("check mine.toml").stderr
