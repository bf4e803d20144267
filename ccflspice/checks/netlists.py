"""A user's own netlist file, made ready to be a bench's circuit."""

import re
from pathlib import Path

from ccflspice.circuit.deck import Transient
from ccflspice.errors import InputError
from ccflspice.files import read_text
from ccflspice.simulator.sources import anchored

_SCALES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "": 1.0}
_TIME = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)([fpnuµμm]?)s?")
_END = re.compile(r"^[ \t]*\.end[ \t]*$.*", re.I | re.M | re.S)
_TRANSIENT = re.compile(r"^[ \t]*\.tran\b([^;\n]*)", re.I | re.M)
# What to run and what to keep is the bench's business; `.backanno` is LTspice's alone.
_DIRECTIVES = re.compile(
    r"^[ \t]*\.(tran|ac|dc|op|noise|tf|meas\w*|four|print|plot|probe|save|backanno)\b.*"
    r"(\n[ \t]*\+.*)*",
    re.I | re.M,
)
_DEFAULT_STEPS = 2000


def read_netlist(path: Path) -> tuple[str, Transient | None]:
    """The file's elements and models, and its own `.tran` if that has plain numbers."""
    text = anchored(read_text(path, max_bytes=10_000_000), path.parent, str(path))
    body = _END.sub("", text.partition("\n")[2])  # the first line is the title
    if not body.strip():
        raise InputError(f"{path} has nothing after its title line. Is it the right file?")
    if stepped := re.search(r"^[ \t]*\.step\b", body, re.I | re.M):
        line = body.count("\n", 0, stepped.start()) + 2
        raise InputError(f"{path} has .step at line {line}. Give the bench [cases] with params.")
    own = _TRANSIENT.search(body)
    return _DIRECTIVES.sub("", body), _transient(own[1]) if own else None


def default_step(stop: float) -> float:
    return stop / _DEFAULT_STEPS


def _transient(arguments: str) -> Transient | None:
    words = arguments.lower().split()
    found = [_TIME.fullmatch(word) for word in words if word != "uic"]
    times = [float(time[1]) * _SCALES[time[2]] for time in found if time]
    if not times or len(times) != len(found):
        return None
    step, stop, _, longest = [*([0.0] if len(times) == 1 else []), *times, 0.0, 0.0][:4]
    if not stop:
        return None
    return Transient(stop, longest or step or default_step(stop), "trap", "uic" in words)
