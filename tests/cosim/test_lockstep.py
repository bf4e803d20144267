"""When the user's code is called, what it sees, and that it changes nothing else."""

import threading

import numpy as np
import pytest

import ccflspice
from ccflspice import measure
from ccflspice.cosim import cosimulate
from ccflspice.simulator import simulate

HALF_A_PERCENT = 0.005


class Staircase:
    def __init__(self):
        self.unpicklable = threading.Lock()
        self.times, self.seen = [], []

    def __call__(self, time, signals):
        self.times.append(time)
        self.seen.append(signals)
        # Every other call says nothing, and the supply must stay where it is.
        return {"supply": 12 + len(self.times) / 10} if len(self.times) % 2 else None


def error(trace, reference):
    return measure.rms(trace - reference) / measure.rms(reference)


@pytest.mark.parametrize(
    ("level", "rate", "oldest"),
    [("envelope", 10e3, 1e-12), pytest.param("switching", 70e3, 100e-9, marks=pytest.mark.slow)],
)
def test_it_reads_accepted_points_on_time_and_its_outputs_hold(level, rate, oldest):
    stairs = Staircase()
    result = cosimulate(
        "ucc3973-royer",
        stairs,
        sample_rate=rate,
        reads=["comp", "V(xu1.running)", "i(vin)"],
        drives="supply",
        stop=10 / rate,
        level=level,
    )
    assert stairs.times == [n / rate for n in range(10)]
    supply, comp = result.scope.trace("supply"), result.scope.trace("comp")
    for n, (time, seen) in enumerate(zip(stairs.times, stairs.seen, strict=True)):
        recent = (comp.time >= time - 1.001 * oldest) & (comp.time <= time + 1e-12)
        assert seen["comp"] in comp.values[recent]
        assert seen["i(vin)"] in result.waveforms["i(vin)"].values[recent]
        held = supply.between(time + 1.001e-6, time + 1 / rate).values
        assert held == pytest.approx(np.full_like(held, 12.1 + n // 2 / 5), abs=1e-6)
    assert stairs.seen[-1]["V(xu1.running)"] == pytest.approx(1, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("level", "c_fb", "first", "period"),
    [("envelope", "6.8 nF", 2e-3, 4e-3), ("switching", "2.2 nF", 0.3e-3, 0.4e-3)],
)
def test_a_fixed_stimulus_gives_the_waveforms_of_a_plain_run(level, c_fb, first, period):
    design = ccflspice.load_design("ucc3973-royer", {"parts.c_fb": c_fb})
    burst = {"scenario.time": first, "scenario.frequency": 1 / period, "scenario.periods": 1}
    plain = ccflspice.run(design, burst, scenario="burst-dimming", level=level)
    currents = {}

    def one_burst(time, signals):
        currents[time] = signals["lamp_current_rms"]
        return {"burst": first <= time + 1e-9 < first + period / 2}

    driven = cosimulate(
        design,
        one_burst,
        sample_rate="10 kHz",
        reads=["lamp_current_rms"],
        drives=["burst"],
        stop=first + period,
        level=level,
    )
    assert "extinguish" in [event.name for event in driven.events]
    assert [event.name for event in driven.events] == [event.name for event in plain.events]
    read = type(plain.scope).trace if level == "switching" else type(plain.scope).envelope
    for name in ("lamp_current", "lamp_voltage", "comp"):
        assert error(read(driven.scope, name), read(plain.scope, name)) < HALF_A_PERCENT, name
    # The input current is chopped: an edge that moves by nanoseconds differs by its height.
    drawn, wanted = (measure.mean(run.scope.trace("input_current")) for run in (driven, plain))
    assert drawn == pytest.approx(wanted, rel=HALF_A_PERCENT)
    # The reading looks back over four cycles, so its middle is two cycles ago.
    expected = plain.scope.envelope("lamp_current").at(first - 2 * plain.scope.period)
    assert currents[first] == pytest.approx(expected, rel=0.02)


def test_the_results_deck_replays_the_run_in_plain_ngspice():
    result = cosimulate(
        "ucc3973-royer",
        Staircase(),
        sample_rate=2e3,
        drives=["supply"],
        stop=3e-3,
        level="envelope",
    )
    replayed = simulate(result.deck, 3e-3).waveforms
    for vector in ("v(vin)", "v(lamp_current_rms)"):
        assert error(replayed[vector], result.waveforms[vector]) < HALF_A_PERCENT


def test_the_users_spiceinit_is_not_read(tmp_path, monkeypatch):
    (tmp_path / ".spiceinit").write_text(f"echo read > {tmp_path}/mark\n")
    monkeypatch.setenv("HOME", str(tmp_path))
    cosimulate("ucc3973-royer", lambda *_: None, sample_rate=1e3, stop=1e-4, level="envelope")
    assert not (tmp_path / "mark").exists()
