"""Finding the simulator."""

import os
import re
import shutil
import subprocess
import sys
import threading
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ccflspice.errors import SimulatorError

_INSTALL = {
    "linux": "Install it with `sudo apt-get install ngspice` (Fedora: `sudo dnf install ngspice`).",
    "darwin": "Install it with `brew install ngspice`.",
    "win32": "Download it from https://ngspice.sourceforge.io/download.html and add its "
    "Spice64\\bin folder to PATH.",
}
_asking = threading.Lock()


@dataclass(frozen=True)
class Ngspice:
    path: Path
    version: str

    def __str__(self) -> str:
        return f"ngspice {self.version}"


def find_ngspice() -> Ngspice:
    """The program named by CCFLSPICE_NGSPICE, or else the ngspice on PATH."""
    if chosen := os.environ.get("CCFLSPICE_NGSPICE"):
        found = shutil.which(chosen)
        missing = f"CCFLSPICE_NGSPICE is '{chosen}', which is not a program. Correct or unset it."
        missing += " No ngspice yet?"
    else:
        # On Windows, plain ngspice.exe opens a window and writes nothing to the console.
        found = shutil.which("ngspice_con" if sys.platform == "win32" else "ngspice")
        missing = "ngspice is not installed, or not on PATH."
    if not found:
        raise SimulatorError(f"{missing} {_install_line()}")
    path = Path(found).absolute()
    with _asking:
        return _identify(path, path.stat().st_mtime_ns)


def _install_line() -> str:
    return _INSTALL.get(sys.platform, "Install your system's ngspice package.")


@cache
def _identify(path: Path, _modified: int) -> Ngspice:
    """Ask once; the file's date is in the key so that an upgrade is noticed."""
    try:
        banner = subprocess.run(
            [path, "--version"], stdin=subprocess.DEVNULL, capture_output=True, timeout=20
        ).stdout
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SimulatorError(f"{path} does not run: {error}. {_install_line()}") from error
    version = re.search(rb"ngspice-(\d[\w.+]*)", banner)
    if not version:
        raise SimulatorError(f"{path} does not report an ngspice version. {_install_line()}")
    return Ngspice(path, version[1].decode())
