import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccflspice.errors import InputError
from ccflspice.quantities import Quantity, format_quantity, parse_quantity

SPELLINGS = {
    (22e-12, "F"): ["22p", "22 pF", "22PF", "2.2e-11", "2,2E\u221211", " 22\u00a0p F ", 22e-12],
    (0.47e-6, "F"): ["0,47 \u00b5F", "0.47\u03bcF", ".47UF", "0,470u", "470\u202fnF"],
    (4.7e-9, "F"): ["4n7", "4N7F"],
    (1.0, "F"): ["1 F", "1 farad", "1"],
    (1e-15, "F"): ["1fF"],
    (4700.0, "Ω"): ["4k7", "4K7", "4.7 k\u2126", "4k7\u03a9", "4.7 kOhms", "4 700 ohm", "4700R"],
    (2.2, "Ω"): ["2R2", "2r2"],
    (0.47, "Ω"): ["R47", "470 mohm", "470m"],
    (1e6, "Ω"): ["1M", "1meg", "1MEG", "1 MΩ", "1M0", "1 000 000"],
    (3.3, "V"): ["3V3", "3.3v", "+3.3 volts", "3.3 V DC", "3300mV"],
    (5e-3, "A"): ["5 mA", "5ma"],
    (1e6, "Hz"): ["1 MHz", "1000KHZ"],
    (2e-3, "s"): ["2 ms", "2msec", "2mS"],
    (-10.0, "°C"): ["\u221210 °C", "-10C", "-10 degC", "-10℃"],
    (45.0, "°"): ["45°", "45 deg"],
    (60.0, "dB"): ["60 dB"],
    (2e6, "V/s"): ["2 V/µs", "2 MV/s", "2kV/ms"],
    (0.5, ""): ["50 %", "0.5", "0,5"],
    (3e-3, "S"): ["3 mS"],
}


@pytest.mark.parametrize(("meaning", "spellings"), SPELLINGS.items(), ids=str)
def test_spellings_give_the_very_same_number(meaning, spellings):
    value, unit = meaning
    assert [parse_quantity(text, unit) for text in spellings] == [value] * len(spellings)
    assert all(parse_quantity(text, unit).tolerance is None for text in spellings)


@pytest.mark.parametrize(
    "text", ["20 pF ±5%", "20p+/-5%", "20p +- 5 %", "20pF (±5%)", "20 pF, 5%", "20 pF ± 1 pF"]
)
def test_tolerance(text):
    quantity = parse_quantity(text, "F")
    assert (quantity, quantity.tolerance) == (20e-12, pytest.approx(0.05))


@pytest.mark.parametrize(
    ("value", "unit", "remedy"),
    [
        ("1,000", "Ω", "Write 1000 or 1.000"),
        ("1,280 V", "V", "ambiguous"),
        ("1.000,5", "Ω", "only the decimal point"),
        ("22 pH", "F", "Write a value in F"),
        ("50 kH", "Hz", "wrong unit"),
        ("50 kHz", "H", "wrong unit"),
        ("2R2", "F", "wrong unit"),
        ("5 %", "V", "wrong unit"),
        ("5 V", "", "plain number"),
        ("300K", "°C", "wrong unit"),
        ("10MF", "F", "'uF' or 'mF'"),
        ("1F", "F", "femtofarads"),
        ("5 MA", "A", "Write 'mA'"),
        ("1 mhz", "Hz", "'MHz'"),
        ("1 kV peak", "V", "says 'peak'"),
        ("5mArms", "A", "says 'rms'"),
        ("3 Vpp", "V", "says 'pp'"),
        ("1k ±5", "Ω", "percentage"),
        ("1k ±150%", "Ω", "impossible tolerance"),
        ("4.7k7", "Ω", "wrong unit"),
        ("10-22", "V", "wrong unit"),
        ("", "V", "such as '12 V'"),
        ("nan", "V", "not a number"),
        ("1e999", "V", "finite"),
        (float("inf"), "V", "finite"),
        (True, "V", "not a number"),
        ([1], "V", "not a number"),
    ],
)
def test_refusals_quote_the_value_and_give_the_remedy(value, unit, remedy):
    with pytest.raises(InputError) as refusal:
        parse_quantity(value, unit)
    assert f"'{value}'" in str(refusal.value)
    assert remedy in str(refusal.value)


def test_a_qualifier_is_accepted_only_where_it_is_true():
    assert parse_quantity("5 mA rms ±5%", "A", qualifier="rms") == 5e-3
    assert parse_quantity("1 kVpk", "V", qualifier="peak") == 1e3
    with pytest.raises(InputError, match="Convert it to rms"):
        parse_quantity("1 kV peak", "V", qualifier="rms")


def test_tolerance_survives_copying():
    original = Quantity(2.0, 0.05)
    copies = pickle.loads(pickle.dumps(original)), copy.deepcopy(original)
    for duplicate in (*copies, parse_quantity(original, "V")):
        assert (duplicate, duplicate.tolerance) == (2.0, 0.05)


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (22e-12, "F", "22 pF"),
        (5.03e-3, "A", "5.03 mA"),
        (1e-6, "s", "1 µs"),
        (999.97, "V", "1 kV"),
        (-0.0, "V", "0 V"),
        (1e-20, "A", "1e-20 A"),
        (0.8312, "%", "83.12 %"),
        (0.002, "dB", "0.002 dB"),
        (-45.0, "°", "-45°"),
        (12346.0, "", "12350"),
        (float("inf"), "Ω", "inf Ω"),
    ],
)
def test_formatting(value, unit, text):
    assert format_quantity(value, unit) == text


@given(st.floats(1e-16, 1e5), st.sampled_from(["V", "F", "Ω", "Hz", "s", "°C", "V/s", "%", ""]))
def test_what_is_shown_reads_back(value, unit):
    assert parse_quantity(format_quantity(value, unit), unit) == pytest.approx(value, 1e-3, 0)


@given(st.text("0123456789.,-+e kMRµF±%/()", max_size=12))
def test_any_text_gives_a_number_or_an_explanation(text):
    try:
        outcome = parse_quantity(text, "F")
    except InputError as error:
        outcome = str(error)
    assert isinstance(outcome, Quantity) or outcome.startswith(f"'{text}' ")


def test_reading_values_needs_no_numpy():
    code = "import sys, ccflspice.files, ccflspice.quantities; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("number", [np.arange(13)[12], np.float32(12)])
def test_numpy_numbers_are_numbers(number):
    assert parse_quantity(number, "V") == 12


@pytest.mark.parametrize(
    ("text", "ohms"), [("820 1%", 820), ("4k7, 1 %", 4700), ("1 500 1%", 1500)]
)
def test_a_parts_list_gives_a_tolerance_with_no_sign(text, ohms):
    value = parse_quantity(text, "Ω")
    assert (value, value.tolerance) == (ohms, 0.01)
    assert parse_quantity("1 000 %", "") == 10
