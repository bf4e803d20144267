"""Every example runs as a script, and the longer ones do what they say."""

import contextlib
import io
import runpy
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import ccflspice
from ccflspice import measure

pytestmark = pytest.mark.slow
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """Runs an example once, in an empty folder; gives its variables, and what it `printed`."""

    @cache
    def run(name):
        folder, output = tmp_path_factory.mktemp(name), io.StringIO()
        arguments = mock.patch("sys.argv", [name, str(folder)])  # an output folder, if it takes one
        with contextlib.chdir(folder), contextlib.redirect_stdout(output), arguments:
            variables = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        return variables | {"printed": output.getvalue()}

    return run


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.py")))
def test_it_runs_and_says_something(example, name):
    assert example(name)["printed"].strip()


def test_the_firmware_fades_and_restarts_once(example):
    ran = example("burst_fade_firmware")
    result, firmware = ran["result"], ran["firmware"]
    (restart,) = firmware.restarts
    latched = result.scope.trace("latched")
    assert latched.at(0.044) < 0.5 < latched.at(0.052)  # still off with the lamp plugged in again
    assert latched.at(restart) < 0.5

    current = result.scope.envelope("lamp_current")
    times = np.array([0.0175, 0.0375, 0.0825, 0.1125])
    means = np.array([measure.mean(current.between(t - 0.0025, t + 0.0025)) for t in times])
    assert np.all(np.diff(means) < 0)
    # Each burst loses a few tenths of a millisecond while COMP climbs from its rail.
    assert means / 5e-3 == pytest.approx([firmware.brightness(t) for t in times], abs=0.1)


def test_the_tracker_locks_where_the_chip_does(example):
    ran = example("pzt_frequency_tracker")
    result, tracker = ran["result"], ran["tracker"]
    chip = ccflspice.run("ucc3977-push-pull", {"supply.voltage": 6}, level="envelope")
    assert "UCC3977" not in result.deck.partition(".tran")[2]
    assert tracker.retries == 0
    assert result.scope.envelope("lamp_current").at(7.9e-3) == pytest.approx(4.5e-3, rel=0.01)
    assert result.measurements["lamp_current"] == pytest.approx(4.5e-3, rel=0.01)
    assert tracker.frequency == pytest.approx(chip.measurements["frequency"], rel=0.002)
