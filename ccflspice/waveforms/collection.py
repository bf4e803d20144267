"""The signals of one analysis, by name."""

import csv
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccflspice.errors import InputError, suggest
from ccflspice.files import atomic_path
from ccflspice.waveforms.tables import ArrayTable, Table, WindowTable, axis_at, blocks
from ccflspice.waveforms.trace import Array, Trace

TRANSIENT = "Transient Analysis"
OPERATING_POINT = "Operating Point"

Aliases = Mapping[str, tuple[str, str]]
"""Names in lower case, each for one vector less another."""
Derivation = Callable[["Waveforms", str], Trace | None]
"""Works a named signal out from the vectors, or gives None if the name is not its own."""

_GROUND = {"v(0)", "v(gnd)"}
_DIFFERENCE = re.compile(r"v\(([^,]+),([^,]+)\)")
_REMEMBERED_BYTES = 64_000_000
_READ_SINGLY = 3  # signals: a file gives them all for little more than the cost of one


class Waveforms:
    """Traces that share one axis: `Waveforms(time, {"v(out)": values})`, or from a raw file.

    Names ignore case and may be in either simulator's spelling. For an AC analysis the values
    are complex and `time` holds the frequency.
    """

    def __init__(self, time: ArrayLike, signals: Mapping[str, ArrayLike]) -> None:
        axis = np.asarray(time, float)
        columns = [Trace(axis, np.asarray(values)).values for values in signals.values()]
        analysis = "AC Analysis" if any(map(np.iscomplexobj, columns)) else TRANSIENT
        self._attach(ArrayTable([axis, *columns]), list(signals), analysis)

    @classmethod
    def from_table(
        cls,
        table: Table,
        names: Sequence[str],
        analysis: str,
        aliases: Aliases | None = None,
        derive: Derivation | None = None,
    ) -> "Waveforms":
        waveforms = cls.__new__(cls)
        waveforms._attach(table, names, analysis)
        waveforms.aliases, waveforms._derive = aliases or {}, derive
        return waveforms

    def _attach(self, table: Table, names: Sequence[str], analysis: str) -> None:
        self.names, self.analysis = tuple(names), analysis
        self.aliases: Aliases = {}
        self._derive: Derivation | None = None
        self._table = table
        self._columns = _columns_of(self.names)
        self._remembered: dict[int, Array] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """An open file cannot be pickled, so its samples go in its place."""
        samples = self._table.read(range(len(self.names) + 1), 0, self._table.rows)
        table = ArrayTable(list(samples))
        return self.from_table, (table, self.names, self.analysis, self.aliases, self._derive)

    def with_names(self, aliases: Aliases, derive: Derivation | None = None) -> "Waveforms":
        """The same samples, answering to further names."""
        renamed = self.from_table(self._table, self.names, self.analysis, aliases, derive)
        renamed._remembered = self._remembered
        return renamed

    @cached_property
    def time(self) -> Array:
        time = np.ascontiguousarray(self._values(0).real)
        time.flags.writeable = False
        return time

    @property
    def start(self) -> float:
        return axis_at(self._table, 0)

    @property
    def stop(self) -> float:
        return axis_at(self._table, self._table.rows - 1)

    def __repr__(self) -> str:
        return f"<Waveforms: {self.analysis}, {len(self.names)} signals, {self._table.rows} points>"

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __contains__(self, name: str) -> bool:
        key = _canonical(name)
        if key in self._columns or key in _GROUND or name.lower() in self.aliases:
            return True
        with suppress(InputError):
            if self._derive and self._derive(self.with_names({}), key):
                return True
        nodes = _DIFFERENCE.fullmatch(key)
        return nodes is not None and all(f"v({node})" in self for node in nodes.groups())

    def __getitem__(self, name: str) -> Trace:
        key = _canonical(name)
        if self._derive and (derived := self._derive(self.with_names({}), key)):
            return derived
        if key in self._columns:
            return Trace(self.time, self._values(self._columns[key]))
        if key in _GROUND:
            return Trace(self.time, np.zeros_like(self.time))
        if nodes := _DIFFERENCE.fullmatch(key):
            return self.voltage(*nodes.groups())
        if vectors := self.aliases.get(name.lower()):
            return self[vectors[0]] - self[vectors[1]]
        remedy = suggest(name, [*self.aliases, *self.names])
        raise InputError(f"The waveforms have no signal '{name}'. {remedy}")

    def voltage(self, node: str, reference: str = "0") -> Trace:
        trace = self[f"v({node})"]
        return trace if reference == "0" else trace - self[f"v({reference})"]

    def current(self, source: str) -> Trace:
        """The current into the source's positive terminal: negative while it supplies power."""
        return self[f"i({source})"]

    def between(self, start: float, stop: float) -> "Waveforms":
        """A view of the data inside the window, with interpolated ends. Only its rows are read."""
        window = WindowTable(self._table, start, stop)
        return self.from_table(window, self.names, self.analysis, self.aliases, self._derive)

    def first_invalid(self) -> tuple[str, float] | None:
        """The signal and time of the earliest sample that is NaN or infinite, if any."""
        for block in blocks(self._table, len(self.names) + 1):
            if not np.isfinite(block).all():
                row, column = np.argwhere(~np.isfinite(block.T))[0]
                return ("time", *self.names)[column], float(block[0, row].real)
        return None

    def to_columns(self) -> dict[str, Array]:
        """The axis, the aliases and every vector: `pandas.DataFrame(waveforms.to_columns())`."""
        signals = {name: self[name].values for name in (*self.aliases, *self.names)}
        axis = "frequency" if any(map(np.iscomplexobj, signals.values())) else "time"
        return {axis: self.time} | {
            f"v({name})" if name == axis else name: values for name, values in signals.items()
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write every sample: as a table if the name ends in .csv, or else as a binary raw file."""
        (self._save_csv if Path(path).suffix.lower() == ".csv" else self._save_raw)(Path(path))

    def _save_csv(self, path: Path) -> None:
        with atomic_path(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file, lineterminator="\n")
            for index, block in enumerate(blocks(self._table, len(self.names) + 1)):
                part = self.from_table(ArrayTable(list(block)), self.names, "", self.aliases)
                columns = dict(_real_columns(part.to_columns()))
                if index == 0:
                    table.writerow(columns)
                table.writerows(np.column_stack(list(columns.values())).tolist())

    def _save_raw(self, path: Path) -> None:
        variables = [
            (name, "current" if unit_of(name) == "A" else "voltage") for name in self.names
        ]
        is_complex = np.iscomplexobj(self._table.read(range(len(variables) + 1), 0, 1))
        has_axis = self.analysis != OPERATING_POINT
        if has_axis:
            axis = "frequency" if is_complex else "time"
            variables.insert(0, (axis, axis))
        header = [
            "Title: ccflspice",
            "Date: ",  # left empty, so that the same waveforms give the same file
            f"Plotname: {self.analysis}",
            f"Flags: {'complex' if is_complex else 'real'}",
            f"No. Variables: {len(variables)}",
            f"No. Points: {self._table.rows}",
            "Variables:",
            *(f"\t{index}\t{name}\t{kind}" for index, (name, kind) in enumerate(variables)),
            "Binary:\n",
        ]
        with atomic_path(path) as draft, draft.open("wb") as file:
            file.write("\n".join(header).encode())
            for block in blocks(self._table, len(self.names) + 1):
                rows = (block if has_axis else block[1:]).T
                file.write(rows.astype("<c16" if is_complex else "<f8", copy=False).tobytes())

    def _values(self, column: int) -> Array:
        values = self._remembered.get(column)
        if values is None:
            every, rows = range(len(self.names) + 1), self._table.rows
            fitting = _REMEMBERED_BYTES // (8 * max(rows, 1))
            takes_all = len(self._remembered) > _READ_SINGLY and len(every) <= fitting
            columns = every if takes_all else [column]
            block = self._table.read(columns, 0, rows)
            block.flags.writeable = False
            if len(self._remembered) > fitting:
                self._remembered.clear()
            self._remembered.update(zip(columns, block, strict=True))
            values = block[columns.index(column)]
        return values


def _real_columns(columns: Mapping[str, Array]) -> Iterator[tuple[str, Array]]:
    for name, values in columns.items():
        if np.iscomplexobj(values):
            yield from {f"re({name})": values.real, f"im({name})": values.imag}.items()
        else:  # a spreadsheet would run a heading that starts like a formula
            yield f"v({name})" if name.startswith(tuple("=+-@")) else name, values


def unit_of(name: str) -> str:
    """Of a vector. A formula of several, as LTspice exports them, has none."""
    if name.count("(") > 1:
        return ""
    return "A" if re.match(r"i\w?\(|@.*\[i\w*]", _canonical(name.lstrip("-"))) else "V"


@lru_cache(maxsize=64)
def _columns_of(names: tuple[str, ...]) -> Mapping[str, int]:
    return {_canonical(name): column for column, name in enumerate(names, 1)}


@lru_cache(maxsize=4096)
def _canonical(name: str) -> str:
    """One spelling for what ngspice and LTspice each call the same signal."""
    name = "".join(name.lower().split()).replace(":", ".")
    name = re.sub(r"^(?:v\()?([^()]+)#branch\)?$", r"i(\1)", name)
    name = re.sub(r"^[iv]\((@.+)\)$", r"\1", name)
    # ngspice repeats an inner device's letter in front of its path: i(v.x1.vsense).
    name = re.sub(r"^i\(([a-z])\.(.+\.\1[^.]*)\)$", r"i(\2)", name)
    # LTspice's versions differ on whether an instance's name keeps its X, or gains another.
    name = re.sub(r"(?<=[(,])x+(?=[^.,()]+\.)|^x+(?=[^.,()]+\.)", "", name)
    return name if "(" in name or name.startswith("@") else f"v({name})"
