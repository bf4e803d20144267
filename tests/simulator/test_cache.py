import os
import subprocess
import sys

import pytest

from ccflspice.errors import InputError
from ccflspice.simulator import SimulatorOptions, cache_size, simulate


def test_a_second_run_is_a_hit_unless_the_cache_is_off(rc):
    assert not simulate(rc(), 1e-3, SimulatorOptions(cache=False)).cached
    assert cache_size() == 0
    first, second = simulate(rc(), 1e-3), simulate(rc(), 1e-3)
    assert (first.cached, second.cached, second.log) == (False, True, first.log)
    assert second.waveforms["out"].values.tolist() == first.waveforms["out"].values.tolist()
    assert not simulate(rc(), 1e-3, SimulatorOptions(cache=False)).cached


def test_a_change_in_a_nested_include_is_a_miss(rc, tmp_path):
    (tmp_path / "outer.lib").write_text(".include inner.lib\n")
    deck = rc(1000, ".op", f'.include "{tmp_path}/outer.lib"')
    for ohms, volts in [("1k", 0.5), ("3k", 0.75)]:
        (tmp_path / "inner.lib").write_text(f"R2 out 0 {ohms}\n")
        assert simulate(deck, None).waveforms["out"].at(0) == pytest.approx(volts)


def test_another_version_is_a_miss(rc, wrap_ngspice):
    for version in ("39", "44.2"):
        wrap_ngspice(version=version)
        run = simulate(rc(), 1e-3)
        assert (run.simulator, run.cached) == (f"ngspice {version}", False)


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-900] + bytes(8) + data[-892:]]
)
def test_a_damaged_entry_is_a_miss_and_is_replaced(rc, cache, damage):
    simulate(rc(), 1e-3)
    (raw,) = cache.glob("results/*/out.raw")
    raw.write_bytes(damage(raw.read_bytes()))
    assert [simulate(rc(), 1e-3).cached for _ in range(2)] == [False, True]


def test_the_least_recently_used_goes_first_and_nothing_else_does(rc, cache, monkeypatch):
    evicted = simulate(rc(1001), 1e-3)
    limit = int(2.6 * cache_size())
    monkeypatch.setenv("CCFLSPICE_CACHE_SIZE", str(limit))
    simulate(rc(1002), 1e-3)
    for entry in cache.glob("results/*"):
        os.utime(entry, (1, 1))
    strangers = cache / "results" / "mine"
    strangers.mkdir()
    os.utime(strangers, (0, 0))
    simulate(rc(1002), 1e-3)
    simulate(rc(1003), 1e-3)
    assert cache_size() <= limit
    assert [simulate(rc(ohms), 1e-3).cached for ohms in (1002, 1003, 1001)] == [True, True, False]
    assert evicted.waveforms["out"].at(1e-3) > 0.6
    assert strangers.exists()


def test_an_unwritable_cache_still_runs(rc, cache):
    cache.write_text("a file where the folder should be")
    assert [simulate(rc(), 1e-3).cached for _ in range(2)] == [False, False]


def test_abandoned_run_folders_are_cleared(rc, cache):
    old, recent = cache / "runs" / "ccflspice-old", cache / "runs" / "ccflspice-recent"
    old.mkdir(parents=True)
    recent.mkdir()
    os.utime(old, (1, 1))
    simulate(rc(), 1e-3)
    assert list((cache / "runs").iterdir()) == [recent]


def test_a_bad_size_is_named(rc, monkeypatch):
    monkeypatch.setenv("CCFLSPICE_CACHE_SIZE", "plenty")
    with pytest.raises(InputError, match="CCFLSPICE_CACHE_SIZE is 'plenty'"):
        simulate(rc(), 1e-3)


def test_processes_share_a_cache_that_is_always_evicting(rc, monkeypatch):
    monkeypatch.setenv("CCFLSPICE_CACHE_SIZE", "12kb")
    code = (
        "import sys; from ccflspice.simulator import simulate\n"
        "for deck in sys.argv[1:] * 3: assert simulate(deck, 1e-3).waveforms['out'].at(1e-3) > 0.6"
    )
    command = [sys.executable, "-c", code, *(rc(1000 + n) for n in range(3))]
    processes = [subprocess.Popen(command) for _ in range(3)]
    assert [process.wait() for process in processes] == [0, 0, 0]
