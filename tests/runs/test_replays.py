"""A few cycles that start from the envelope's state find what a whole switching run does."""

import math
from dataclasses import replace

import pytest

import ccflspice
from ccflspice import measure
from ccflspice.circuit.netlist import deck_text
from ccflspice.circuit.phasors import turned
from ccflspice.runs.decks import plan
from ccflspice.runs.inverter import inverter_for
from ccflspice.runs.replays import replays, restarts
from ccflspice.simulator import SimulatorOptions, simulate


def test_turning_moves_the_phasors_and_nothing_else():
    state = {"v(out_re)": 3.0, "v(out_im)": 4.0, "v(comp)": 1.5}
    assert turned(state, math.pi / 2) == pytest.approx(
        {"v(out_re)": -4, "v(out_im)": 3, "v(comp)": 1.5}
    )


@pytest.mark.slow
def test_one_retry_at_many_phases_finds_the_worst_spike_of_all_seven_attempts():
    changes = {"scenario.name": "open-lamp", "supply.voltage": 12}
    averaged = ccflspice.run("ucc3975-flyback", changes, level="envelope")
    spikes = [
        measure.maximum(w["i(vi_mn_d)"]) for w in restarts(averaged, SimulatorOptions(jobs=1))
    ]

    with_ammeters = replace(inverter_for(averaged.design).stimulus, steady=True)
    whole = plan(averaged.design, "switching", stimulus=with_ammeters)
    drain = simulate(deck_text(whole.deck), whole.transient.stop).waveforms["i(vi_mn_d)"]
    assert max(spikes) == pytest.approx(measure.maximum(drain), rel=0.1)
    assert min(spikes) < 0.7 * max(spikes)


@pytest.mark.slow
def test_the_search_finds_the_worst_instant_to_unplug_a_piezos_lamp():
    """Its detector sees one polarity, so half of the cycle does not stand for the other."""
    changes = {"scenario.name": "lamp-removed", "supply.voltage": 12}
    averaged = ccflspice.run("ucc3975-flyback", changes, level="envelope")
    found = replays(averaged, [averaged.fault_time], SimulatorOptions(jobs=1))
    highest = max(measure.peak(window.voltage("lamp_p")) for window in found)

    def unplugged(cycles):
        time = 0.7e-3 + cycles * averaged.scope.period
        timed = changes | {"scenario.time": time, "scenario.stop": time + 0.15e-3}
        return ccflspice.run("ucc3975-flyback", timed, level="switching").peaks["lamp_voltage"]

    whole = [unplugged(n / 6) for n in range(6)]
    assert min(whole) < 0.75 * highest
    assert max(whole) == pytest.approx(highest, rel=0.05)
