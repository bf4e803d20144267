"""How long a million-row capture takes to load, against numpy.loadtxt of a clean file."""

import io
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from ccflspice.lab.captures import read_capture

ROWS = 1_000_000
REPEATS = 3


def clean_text() -> str:
    seconds = np.arange(ROWS) * 1e-8
    wave = np.sin(2 * np.pi * 58e3 * seconds)
    text = io.StringIO()
    table = np.column_stack([seconds, 530 * wave, 5.7 * wave])
    np.savetxt(text, table, "%.6e", ",", header="Time (s),CH1 (V),CH2 (V)", comments="")
    return text.getvalue()


def load(path: Path) -> None:
    capture = read_capture(path)
    assert all(len(capture[name].trace.time) == ROWS for name in ("CH1", "CH2"))


def cpu_seconds(task: Callable[[], object]) -> float:
    start = time.process_time()
    task()
    return time.process_time() - start


def main() -> None:
    clean = clean_text()
    german = clean.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    files = {
        "clean": clean.encode(),
        "semicolons, decimal commas, CRLF, UTF-16": german.encode("utf-16"),
        "an empty row after every row": clean.replace("\n", "\n\n").encode(),
    }
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder, f"{index}.csv") for index, name in enumerate(files)}
        for name, path in paths.items():
            path.write_bytes(files[name])
        reference = partial(np.loadtxt, paths["clean"], delimiter=",", skiprows=1)
        tasks: dict[str, Callable[[], object]] = {"numpy.loadtxt": reference}
        tasks |= {name: partial(load, path) for name, path in paths.items()}
        rounds = [[cpu_seconds(task) for task in tasks.values()] for _ in range(REPEATS)]
    best = np.min(rounds, axis=0)
    for name, seconds in zip(tasks, best, strict=True):
        print(f"{name:42} {seconds:5.2f} s  {seconds / best[0]:4.1f}×")


if __name__ == "__main__":
    main()
