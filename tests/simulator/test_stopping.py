import itertools
import os
import signal
import subprocess
import sys
import threading

import pytest

from ccflspice.errors import InputError, SimulatorError
from ccflspice.simulator import SimulatorOptions, in_parallel, simulate

TWO_JOBS = SimulatorOptions(jobs=2)
PROGRAM = """
import os, signal, sys
from ccflspice.simulator import SimulatorOptions, in_parallel, simulate

def announce(label, fraction):
    if fraction == 0:
        os.write(1, b"started\\n")

signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs inherit "ignore"
options = SimulatorOptions(jobs=2, timeout=60, progress=announce)
decks = sys.argv[1:]
if len(decks) == 1:
    simulate(decks[0], 1000, options)
list(in_parallel(lambda deck: simulate(deck, 1000, options), decks, options))
"""


def alive(pids):
    def exists(pid):
        try:
            os.kill(pid, 0)
        except ProcessLookupError:
            return False
        return True

    return [pid for pid in pids if exists(pid)]


def wait_for(started, count):
    pause = threading.Event()
    for _ in range(3000):
        if len(started()) >= count:
            return
        pause.wait(0.01)
    pytest.fail("ngspice was never started")


def test_a_time_out_ends_the_process(endless, wrap_ngspice):
    started = wrap_ngspice()
    with pytest.raises(SimulatorError, match=r"time-out of 0\.2 s\. Allow more with --timeout"):
        simulate(endless(), 1000, SimulatorOptions(timeout=0.2))
    assert not alive(started())


def test_a_time_out_reaches_through_a_wrapper_script(rc, wrap_ngspice):
    wrap_ngspice("sleep 600; true")
    with pytest.raises(SimulatorError, match="time-out"):
        simulate(rc(), 1e-3, SimulatorOptions(timeout=0.1))


def test_progress_arrives_and_an_interrupt_says_how_far_the_run_got(rc):
    def interrupt(label, fraction):
        if 0 < fraction < 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt, match=r"stopped at .*s of 1 ks: it was interrupted"):
        simulate(rc(analysis=".tran 1n 1000"), 1000, SimulatorOptions(progress=interrupt))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda s: s.name)
@pytest.mark.parametrize("decks", [1, 4])
def test_a_signal_leaves_no_process_and_no_entry(endless, wrap_ngspice, cache, number, decks):
    started, running = wrap_ngspice(), min(decks, 2)
    command = [sys.executable, "-c", PROGRAM, *(endless(1000 + n) for n in range(decks))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as program:
        try:
            assert [program.stdout.readline() for _ in range(running)] == [b"started\n"] * running
            wait_for(started, running)
        finally:
            program.send_signal(number)
    assert program.returncode in (-number, 128 + number)
    assert len(started()) == running
    assert not alive(started())
    assert [*cache.glob("runs/*"), *cache.glob("results/*")] == []
    assert len(list(cache.glob("failures/*/deck.cir"))) == running


def test_results_keep_their_order_while_jobs_overlap():
    second_done = threading.Event()

    def job(item):
        if item == 0:
            assert second_done.wait(30)
        second_done.set()
        return item

    assert list(in_parallel(job, range(100), TWO_JOBS)) == list(range(100))


def test_items_are_drawn_lazily():
    items = itertools.count()
    assert next(in_parallel(str, items, TWO_JOBS)) == "0"
    assert next(items) < 100


def test_an_exception_ends_the_other_runs_even_nested_ones(endless, wrap_ngspice, cache):
    started = wrap_ngspice()

    def job(item):
        if item == 0:
            return list(in_parallel(lambda n: simulate(endless(n), 1000), range(1, 6), TWO_JOBS))
        wait_for(started, 2)
        raise InputError("bad item")

    with pytest.raises(InputError, match="bad item"):
        list(in_parallel(job, range(2), TWO_JOBS))
    assert not alive(started())
    assert [*cache.glob("runs/*"), *cache.glob("failures/*")] == []


def test_nested_batches_share_the_jobs(rc, wrap_ngspice, tmp_path):
    wrap_ngspice(f'mkdir "{tmp_path}/busy" && "$real" "$@" && rmdir "{tmp_path}/busy"')

    def batch(_):
        return list(in_parallel(lambda ohms: simulate(rc(ohms), 1e-3), [1, 2, 3], TWO_JOBS))

    (runs,) = in_parallel(batch, [0], SimulatorOptions(jobs=1))
    assert len(runs) == 3


def test_the_same_deck_is_simulated_once(rc, wrap_ngspice):
    started = wrap_ngspice()
    runs = in_parallel(lambda deck: simulate(deck, 1e-3), [rc()] * 4, SimulatorOptions(jobs=4))
    assert sorted(run.cached for run in runs) == [False, True, True, True]
    assert len(started()) == 1


@pytest.mark.parametrize("impossible", [{"jobs": 0}, {"timeout": 0}, {"timeout": float("nan")}])
def test_impossible_options(impossible):
    with pytest.raises(InputError, match="impossible"):
        SimulatorOptions(**impossible)
