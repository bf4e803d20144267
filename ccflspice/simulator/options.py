"""What callers and the environment may choose about a run."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from ccflspice.errors import InputError
from ccflspice.quantities import parse_quantity

DEFAULT_TIMEOUT = 3600.0


@dataclass(frozen=True)
class SimulatorOptions:
    timeout: float | None = None
    """Seconds that one run may take; an hour by default."""
    cache: bool = True
    jobs: int | None = None
    """Runs at once; by default, one for each usable core."""
    progress: Callable[[str, float], None] | None = None
    """Called with a run's label and its fraction of simulated time, on the run's own thread."""

    def __post_init__(self) -> None:
        if self.timeout is not None and not self.timeout > 0:
            raise InputError(f"A time-out of {self.timeout:g} s is impossible. Give more than 0.")
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"{self.jobs} jobs is impossible. Give 1 or more.")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def cache_directory() -> Path:
    chosen = os.environ.get("CCFLSPICE_CACHE") or platformdirs.user_cache_dir("ccflspice", False)
    return Path(chosen).expanduser().absolute()


def cache_limit() -> int:
    """The bytes that cached results may take."""
    return _size_from_environment("CCFLSPICE_CACHE_SIZE", "5 GB")


def output_limit() -> int:
    """The bytes that one run may write."""
    return _size_from_environment("CCFLSPICE_MAX_OUTPUT", "4 GB")


def _size_from_environment(name: str, default: str) -> int:
    text = os.environ.get(name) or default
    try:
        size: float = parse_quantity(text.upper(), "B")  # "500mb" is not millibytes
    except InputError:
        size = -1
    if size < 0:
        raise InputError(f"{name} is '{text}', which is not a size. Set it to one like '500 MB'.")
    return int(size)
