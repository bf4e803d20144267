"""A one-port's Touchstone file, read by scikit-rf."""

import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ccflspice.errors import InputError
from ccflspice.waveforms.trace import Array


def read_touchstone(path: Path, lines: list[str]) -> tuple[Array, Array]:
    """The frequencies, and the complex impedance at each."""
    try:
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise InputError(
            f"{path} is a Touchstone file, which needs scikit-rf. "
            "Run: pip install 'ccflspice[touchstone]'"
        ) from None
    if path.suffix.lower() not in {".s1p", ".ts"}:
        raise InputError(f"{path} has several ports. Measure one port, and save it as .s1p.")
    text = io.StringIO("\n".join(_checked_lines(path, lines)))
    text.name = path.name.lower()
    try:
        with np.errstate(all="ignore"):
            file = Touchstone(text)  # not skrf.Network, which would try to unpickle the file
            reflection = file.s[:, 0, 0]
            impedance = file.z0[:, 0] * (1 + reflection) / (1 - reflection)
    except Exception as error:  # scikit-rf has no error class of its own
        raise InputError(f"{path} is not valid Touchstone: {error}. Save it again.") from None
    if file.rank != 1 or file.parameter not in {"s", "z"}:
        raise InputError(f"{path} is not a one-port's S or Z. Save S11 alone, as .s1p.")
    return file.f, impedance


def _checked_lines(path: Path, lines: list[str]) -> Iterator[str]:
    """scikit-rf names no line in its errors, and lets a short row shift all that follow."""
    has_options = False
    for number, line in enumerate(lines, 1):
        content = line.partition("!")[0].strip()
        has_options |= content.startswith("#")
        if content and not content.startswith(("#", "[")):
            content = content.replace(",", ".")  # as analysers' software in some locales writes
            if not (has_options and re.fullmatch(r"([-+.\deE]+\s+){2}[-+.\deE]+", content)):
                raise InputError(
                    f"{path}, line {number}: expected a frequency and two numbers, under an "
                    "option line such as '# Hz S RI R 50'. Correct it, or start a remark with '!'."
                )
        yield content
