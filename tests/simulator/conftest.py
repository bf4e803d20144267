import pytest

from ccflspice.simulator import find_ngspice


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CCFLSPICE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def rc():
    """A deck that charges 1 µF through `ohms`."""

    def deck(ohms=1000, analysis=".tran 10u 1m uic", extra=""):
        return f"rc\nVin in 0 1 ac 1\nR1 in out {ohms}\nC1 out 0 1u\n{extra}\n{analysis}\n.end\n"

    return deck


@pytest.fixture
def endless(rc):
    """A deck that would take days, and writes next to nothing meanwhile."""
    return lambda ohms=1000: rc(ohms, ".tran 1n 1000 999 1n uic")


@pytest.fixture
def wrap_ngspice(tmp_path, monkeypatch):
    """Put a shell script in ngspice's place. Calling the result lists the processes started."""
    real, script, started = find_ngspice().path, tmp_path / "ngspice", tmp_path / "started"

    def install(body='exec "$real" "$@"', version="39"):
        script.write_text(
            f'#!/bin/sh\nreal="{real}"\n[ "$1" = --version ] && exec echo ngspice-{version}\n'
            f'echo $$ >> "{started}"\n{body}\n'
        )
        script.chmod(0o755)
        started.touch()
        monkeypatch.setenv("CCFLSPICE_NGSPICE", str(script))
        return lambda: [int(pid) for pid in started.read_text().split()]

    return install
