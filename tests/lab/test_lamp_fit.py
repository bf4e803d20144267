import json
import re
import sys

import numpy as np
import pytest
from click.testing import CliRunner

from ccflspice import load_design, run
from ccflspice.cli import main
from ccflspice.errors import InputError
from ccflspice.lab.lamp_fit import fit_lamp

MILLIAMPS = np.geomspace(0.2, 12, 60)


def volts(milliamps, peak=1.5, rise=0.6, fall=0.3):
    """A lamp of 520 V at 5 mA."""
    shape = [1 / (fall * (i / peak) ** -rise + rise * (i / peak) ** fall) for i in (milliamps, 5)]
    return 520 * shape[0] / shape[1]


def write(path, milliamps, voltage, heading="Current (mA),Voltage (V)"):
    lines = (f"{i:.6g},{v:.6g}" for i, v in zip(milliamps, voltage, strict=True))
    path.write_text("\n".join([heading, *lines]))
    return path


def loaded(fit, folder):
    (folder / "design.toml").write_text(f'base = "ucc3973-royer"\n{fit.section}', encoding="utf-8")
    return load_design(folder / "design.toml").lamp


def test_noisy_points_give_the_lamp_within_two_percent(tmp_path):
    noisy = volts(MILLIAMPS) * np.random.default_rng(0).normal(1, 0.002, len(MILLIAMPS))
    fit = fit_lamp(write(tmp_path / "vi.csv", MILLIAMPS, noisy))
    lamp = loaded(fit, tmp_path)
    found = (lamp.current, lamp.voltage, lamp.peak_current, lamp.rise, lamp.fall)
    assert found == pytest.approx((5e-3, 520, 1.5e-3, 0.6, 0.3), rel=0.02)
    assert fit.undetermined == ("strike",)
    assert fit.to_dict()["residual"] == pytest.approx(0.002, rel=0.3)


def test_the_stated_interval_matches_the_spread_of_repeated_fits(tmp_path):
    draws = volts(MILLIAMPS) * np.random.default_rng(0).normal(1, 0.002, (30, len(MILLIAMPS)))
    rises = [fit_lamp(write(tmp_path / "vi.csv", MILLIAMPS, d)).estimates["rise"] for d in draws]
    spread = np.sqrt(np.mean([(rise.value / 0.6 - 1) ** 2 for rise in rises]))
    # Thirty draws give a spread to ±25 %.
    assert np.mean([rise.uncertainty for rise in rises]) == pytest.approx(2 * spread, rel=0.25)


def test_the_simulated_lamp_follows_the_points_away_from_its_rated_current(tmp_path):
    lamp = loaded(
        fit_lamp(write(tmp_path / "vi.csv", MILLIAMPS, volts(MILLIAMPS)), current=2e-3), tmp_path
    )
    measured = run(tmp_path / "design.toml", level="envelope").measurements
    assert measured["lamp_current"] > 2 * lamp.current
    assert measured["lamp_voltage"] == pytest.approx(
        volts(1e3 * measured["lamp_current"]), rel=0.005
    )


def test_points_on_one_side_of_the_peak_do_not_determine_it(tmp_path):
    milliamps = np.linspace(4, 8, 9)
    noisy = volts(milliamps) * np.random.default_rng(0).normal(1, 0.003, 9)
    fit = fit_lamp(write(tmp_path / "vi.csv", milliamps, noisy), current=6e-3, strike=1500)
    assert {"peak_current", "rise"} <= set(fit.undetermined)
    lamp = loaded(fit, tmp_path)
    assert (lamp.voltage, lamp.strike) == pytest.approx((volts(6), 1500), rel=0.01)


@pytest.mark.parametrize("count", [3, 200])
def test_points_that_the_curve_cannot_follow_are_kept(tmp_path, count):
    milliamps = np.linspace(1, 9, count)
    fit = fit_lamp(write(tmp_path / "vi.csv", milliamps, 400 + 20 * (milliamps - 5) ** 2))
    lamp = loaded(fit, tmp_path)
    assert len(lamp.points) == min(count, 50)
    assert lamp.rated_voltage == pytest.approx(400, rel=0.002)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("U [kV];I [µA]\n0,6;2000\n0,5;5000", ""),
        ("Supply (V),Lamp voltage (Vrms),I (A)\n12,600,0.002\n12,500,0.005", ""),
        ("2 mA 600 V\n5 mA 500 V", ""),
        ("mA,V\n2,600\n5,500", ""),
        ("I,V\n5,500\n2,600", "taken to be in mA"),
        ("600,0.002\n500,0.005", "column 2, the smaller"),
    ],
)
def test_columns_and_units(tmp_path, text, warning):
    (tmp_path / "vi.csv").write_text(text, encoding="utf-8")
    fit = fit_lamp(tmp_path / "vi.csv")
    np.testing.assert_allclose(fit.lamp.points, [(2e-3, 600), (5e-3, 500)])
    assert warning in fit.warnings[0] if warning else not fit.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("I (A),V\n2,600\n5,500", "line 2: 2 in column 'I' is outside"),
        ("I (mA),U (V peak)\n2,600\n5,500", "Convert it to rms"),
        ("I (mA),V\n2,600\n3,\n5,500", "line 3: the cell in column 'V' is empty"),
        ("I (mA),A (V),B (V)\n2,600,1\n5,500,1", "2 columns could be the lamp's voltage"),
        ("I (mA),V\n5,600\n5,500", "only one current"),
    ],
)
def test_unusable_points(tmp_path, text, message):
    (tmp_path / "vi.csv").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        fit_lamp(tmp_path / "vi.csv")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such file name")
def test_a_file_name_stays_text(tmp_path):
    name = "$\\x$\nage = 1 #.csv"
    fit = fit_lamp(write(tmp_path / name, MILLIAMPS, volts(MILLIAMPS)))
    assert loaded(fit, tmp_path).age == 0
    fit.plot().draw_without_rendering()  # raises if the name is read as a formula


def test_the_command_overwrites_only_its_own_output(tmp_path):
    points = str(write(tmp_path / "vi.csv", MILLIAMPS, volts(MILLIAMPS)))
    command = ["fit", "lamp", points, "--json", "--current", "6mA", "-o"]
    for _ in range(2):
        done = CliRunner().invoke(main, [*command, str(tmp_path / "lamp.toml")])
        assert json.loads(done.stdout)["lamp"]["voltage"] == pytest.approx(volts(6), rel=1e-4)
    refused = CliRunner().invoke(main, [*command, points])
    assert (refused.exit_code, "other than a fit" in refused.stderr) == (2, True)
