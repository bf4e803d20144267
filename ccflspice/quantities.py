"""Values as people type them (`4k7`, `0,47 µF ±5%`) and as they like to read them."""

import math
import re
from numbers import Real

from ccflspice.errors import InputError

_LOOKALIKES = str.maketrans(
    {"\u00b5": "u", "\u03bc": "u", "\u2126": "Ω", "\u2212": "-", "–": "-", "º": "°", "℃": "°C"}
)
_EXPONENTS = {"": 0, "f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "k": 3, "M": 6, "G": 9, "T": 12}
_PREFIXES = {exponent: prefix for prefix, exponent in _EXPONENTS.items()} | {-6: "µ"}
# A prefix may be in either case unless the other case means something else (m and M, f and F).
_TYPED_EXPONENTS = _EXPONENTS | {"P": -12, "N": -9, "U": -6, "K": 3, "g": 9, "t": 12}
_UNPREFIXED = {"dB", "°", "°C"}
_NEVER_MEGA = {"V", "A", "F", "H", "s", "W", "C"}
_SPELLINGS = {
    "Ω": ("ohms", "ohm", "R"),
    "V": ("volts", "volt", "Vdc"),
    "A": ("amps", "amp", "Adc"),
    "F": ("farads", "farad"),
    "H": ("henry",),
    "Hz": ("hertz",),
    "s": ("seconds", "second", "sec"),
    "W": ("watts", "watt"),
    "°": ("degrees", "deg"),
    "°C": ("degC", "C"),
}
_EXAMPLES = {"V": "12 V", "A": "5 mA", "F": "22 pF", "H": "47 µH", "Ω": "4.7 kΩ", "Hz": "50 kHz"}
_LONGEST = 80

_NUMBER = re.compile(r"([+-]?) ?([0-9][0-9.,]*|[.,][0-9]+)(?:[eE]([+-]?[0-9]+))?(.*)")
_LETTER_AS_POINT = re.compile(r"([+-]?[0-9]+|(?=R))(meg|[pnumkgrva])([0-9]+)([^0-9.,]*)", re.I)
_DIGIT_GROUP = re.compile(r"(?<=[0-9])[ _'](?=[0-9]{3}(?![0-9]))")
_TOLERANCE = re.compile(r"(.+?),? ?\(?(?:±|\+/?-) ?([^()]+)\)?")
_BARE_TOLERANCE = re.compile(r"(.*[^ ,]),? ([0-9.,]+ ?%)")
_QUALIFIER = re.compile(r"(.+?) ?\(?(rms|peak|pk-pk|pk|p-p|(?<=[VA])pp?| pp|avg|ac)\)?", re.I)


class Quantity(float):
    """A number in SI units that remembers its tolerance, as a fraction."""

    tolerance: float | None

    def __new__(cls, value: float = 0.0, tolerance: float | None = None) -> "Quantity":
        quantity = super().__new__(cls, value)
        quantity.tolerance = tolerance
        return quantity


def parse_quantity(value: str | int | float, unit: str, *, qualifier: str = "") -> Quantity:
    """Read a value that must be in `unit`; "" is a plain number or a percentage.

    A trailing "rms" or "peak" is accepted only when it is the `qualifier` that the key has.
    """
    try:
        if isinstance(value, str):
            quantity = _parse_text(value, "" if unit == "%" else unit, qualifier)
        elif isinstance(value, int | float | Real) and not isinstance(value, bool):  # numpy's too
            quantity = Quantity(value, getattr(value, "tolerance", None))
        else:
            raise InputError(f"is not a number. {_how_to_write(unit)}")
        if not math.isfinite(quantity):
            raise InputError(f"is not a finite number. {_how_to_write(unit)}")
    except OverflowError:
        raise InputError(f"The number is too large. {_how_to_write(unit)}") from None
    except InputError as problem:
        raise InputError(f"'{str(value)[:_LONGEST]}' {problem}") from None
    return quantity


def format_quantity(value: float, unit: str, digits: int = 4) -> str:
    """`value` to `digits` significant figures, with an SI prefix where the unit takes one."""
    rounded = float(f"{value * 100 if unit == '%' else value:.{digits}g}") + 0.0  # no "-0"
    exponent = 0
    if rounded and math.isfinite(rounded) and unit not in {"", "%", *_UNPREFIXED}:
        exponent = 3 * (int(f"{rounded:.14e}".partition("e")[2]) // 3)
        exponent = exponent if exponent in _PREFIXES else 0
    number = f"{rounded / 10.0**exponent:.{max(digits, 6)}g}"
    return f"{number}{'' if unit in {'', '°'} else ' '}{_PREFIXES[exponent]}{unit}"


def format_optional(value: float | None, unit: str, digits: int = 4) -> str:
    """A dash for what could not be measured."""
    return "–" if value is None else format_quantity(value, unit, digits)


def _how_to_write(unit: str) -> str:
    if unit in {"", "%"}:
        return "Write a plain number, such as 0.5 or '50 %'."
    return f"Write a value in {unit}, such as '{_EXAMPLES.get(unit, f'2.5 {unit}')}'."


def _parse_text(text: str, unit: str, qualifier: str) -> Quantity:
    text = " ".join(text.translate(_LOOKALIKES).split())
    if len(text) > _LONGEST:
        raise InputError(f"is too long for a value. {_how_to_write(unit)}")
    parts = _TOLERANCE.fullmatch(text) or _BARE_TOLERANCE.fullmatch(text)
    if parts and not unit and _DIGIT_GROUP.search(text):
        parts = _TOLERANCE.fullmatch(text)  # "1 000 %" is one number
    nominal = _magnitude(_unqualified(parts[1] if parts else text, qualifier), unit)
    return Quantity(nominal, _tolerance(parts[2].strip(), nominal, unit) if parts else None)


def _unqualified(text: str, qualifier: str) -> str:
    parts = _QUALIFIER.fullmatch(text)
    if not parts or not _NUMBER.match(text):
        return text
    word = parts[2].strip().lower()
    if {"pk": "peak", "p": "peak"}.get(word, word) == qualifier:
        return parts[1]
    meaning = qualifier or "what the key is documented to be (rms or peak)"
    raise InputError(f"says '{word}'. Convert it to {meaning} and leave that word out.")


def _tolerance(text: str, nominal: float, unit: str) -> float:
    if text.endswith("%"):
        fraction = _magnitude(text, "")
    elif nominal and not text[-1:].isdigit():
        fraction = _magnitude(text, unit) / abs(nominal)
    else:
        raise InputError("has a tolerance without a unit. Write it as a percentage, such as ±5%.")
    if not 0 <= fraction < 1:
        raise InputError("has an impossible tolerance. Keep it from 0 to under 100 %, as in ±5%.")
    return fraction


def _magnitude(text: str, unit: str) -> float:
    text = _DIGIT_GROUP.sub("", text)
    if coded := _LETTER_AS_POINT.fullmatch(text):
        whole, letter, decimals, rest = coded.groups()
        text = f"{whole or 0}.{decimals}{letter}{rest}"
    parts = _NUMBER.fullmatch(text)
    if not parts:
        raise InputError(f"is not a number. {_how_to_write(unit)}")
    sign, digits, exponent, suffix = parts.groups()
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits):
        thousands, decimal = digits.replace(",", ""), digits.replace(",", ".")
        raise InputError(f"is ambiguous. Write {thousands} or {decimal}, without the comma.")
    if digits.count(",") + digits.count(".") > 1:
        raise InputError("has several separators. Keep only the decimal point.")
    _refuse_ambiguous_prefix(suffix, unit)
    scale = _scale(suffix.replace(" ", ""), unit)
    if scale is None:
        raise InputError(f"has the wrong unit, '{suffix.strip()}'. {_how_to_write(unit)}")
    # Scaling the text, not the float, makes 22p and 2.2e-11 the very same number.
    return float(f"{sign}{digits.replace(',', '.')}e{int(exponent or 0) + scale}")


def _refuse_ambiguous_prefix(suffix: str, unit: str) -> None:
    """Catch the spellings that SPICE, old parts lists and SI each read differently."""
    letters = suffix.replace(" ", "")
    if unit == "F" and suffix in {"F", "f", " f"}:
        raise InputError("could be farads or femtofarads. Write ' F' after a space, or 'fF'.")
    if unit == "F" and letters in {"M", "MF", "Mf", "mf", "MFD", "mfd"}:
        raise InputError("could be micro-, milli- or megafarads. Write 'uF' or 'mF'.")
    if unit in _NEVER_MEGA and letters[:1] == "M" and _symbol_removed(letters, unit) == "M":
        raise InputError(f"would be mega, not milli. Write 'm{unit}', or 'meg' if you mean mega.")
    if unit == "Hz" and letters in {"mhz", "mHZ"}:
        raise InputError("could be milli- or megahertz. Write 'MHz' or 'mHz'.")


def _symbol_removed(suffix: str, unit: str) -> str:
    for spelling in (*_SPELLINGS.get(unit, ()), unit):
        if spelling and suffix.lower().endswith(spelling.lower()):
            rest = suffix[: -len(spelling)]
            return "" if (unit, rest) == ("°C", "°") else rest
    return suffix


def _scale(suffix: str, unit: str) -> int | None:
    """The power of ten that `suffix` stands for, or None if it is not a form of `unit`."""
    if suffix == "%":
        return None if unit else -2
    if "/" in suffix and "/" in unit:
        over, under = map(_scale, suffix.split("/", 1), unit.split("/", 1))
        return None if over is None or under is None else over - under
    prefix = _symbol_removed(suffix, unit)
    if unit in _UNPREFIXED:
        return None if prefix else 0
    return 6 if prefix.lower() == "meg" else _TYPED_EXPONENTS.get(prefix)
