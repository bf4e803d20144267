"""A real scheduler and workers on loopback, each with a folder and a cache of its own."""

import json
import os
import socket
import subprocess
import sys

import pytest

from ccflspice.errors import SimulatorError
from ccflspice.studies.cluster import _on_worker
from ccflspice.studies.jobs import Tools, code_digest

ROYER = "ucc3973-royer"
LOOPBACK = ("--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0")


@pytest.fixture
def machine(start, tmp_path):
    def run(name, ngspice, *command, **options):
        home = tmp_path / name
        home.mkdir(exist_ok=True)
        own = dict.fromkeys(("HOME", "TMPDIR", "CCFLSPICE_CACHE"), str(home))
        environment = os.environ | own | {"CCFLSPICE_NGSPICE": ngspice}
        return start(*command, cwd=home, env=environment, **options)

    return run


@pytest.mark.slow
def test_a_worker_is_lost_and_nothing_else(machine, ngspice_script, until, study, tmp_path):
    card, design = tmp_path / "scheduler.json", tmp_path / "mine.toml"
    design.write_text(f'base = "{ROYER}"\nparts.c_ballast = "27 pF ±5%"\n', encoding="utf-8")
    arguments = ["montecarlo", design, "--runs=7", "--seed=3"]
    expected = study(*arguments)

    scheduling = ["distributed.cli.dask_scheduler", *LOOPBACK, "--port=0"]
    scheduler = machine("scheduler", "none", *scheduling, "--scheduler-file", card)
    until(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    working = ["distributed.cli.dask_worker", address, *LOOPBACK, "--nthreads=1", "--no-nanny"]
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    asking = ["ccflspice", *arguments, "--json", "--scheduler", address]

    # The first worker stalls in its third run, for as long as it lives.
    stall = "[ $run = 3 ] && while echo waiting; do sleep 0.1; done && exit 1"
    stalling, doomed_runs = ngspice_script("doomed", stall)
    doomed = machine("doomed", stalling, *working)
    client = machine("client", "none", *asking, **piped)
    until(lambda: len(doomed_runs()) == 3 or client.poll() is not None)
    design.unlink()
    script, surviving_runs = ngspice_script("survivor")
    survivor = machine("survivor", script, *working)
    until(lambda: surviving_runs() or client.poll() is not None)
    doomed.kill()
    output, errors = client.communicate(timeout=120)
    assert client.returncode == 0, errors
    assert json.loads(output) == expected
    assert len(surviving_runs()) >= 6

    # A scheduler that goes away ends a study with advice, and does not hang it.
    script, stalled_runs = ngspice_script("survivor", "while echo waiting; do sleep 0.1; done")
    before = len(stalled_runs())
    client = machine("client", "none", "ccflspice", "sweep", ROYER, "--scheduler", address, **piped)
    until(lambda: len(stalled_runs()) > before or client.poll() is not None)
    scheduler.kill()
    survivor.kill()
    errors = client.communicate(timeout=120)[1]
    assert (client.returncode, "repeat the command to resume" in errors) == (3, True), errors


def test_a_worker_with_other_tools_is_refused():
    with pytest.raises(SimulatorError, match="the study has ngspice 1 "):
        _on_worker(None, Tools("ngspice 1", code_digest()))


def test_no_scheduler_at_the_address(invoke, monkeypatch):
    monkeypatch.setattr("ccflspice.studies.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        result = invoke("sweep", ROYER, "--scheduler", address, status=3)
    assert f"No Dask scheduler answers at {address}" in result.stderr


@pytest.mark.parametrize("address", ["", "nonsense://127.0.0.1:1", "127.0.0.1:port"])
def test_an_address_that_is_none(invoke, address):
    assert "tcp://HOST:8786" in invoke("sweep", ROYER, "--scheduler", address, status=2).stderr


def test_without_dask(invoke, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = invoke("sweep", ROYER, "--scheduler=tcp://127.0.0.1:1", status=2)
    assert "ccflspice[cluster]" in result.stderr
