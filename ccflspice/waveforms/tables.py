"""Where samples live: in memory, in a file, or in some rows of another table."""

import io
import threading
import weakref
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np

from ccflspice.errors import InputError
from ccflspice.waveforms.trace import Array, overlap

CHUNK_BYTES = 1 << 20
_HELD_BYTES = 2 << 20  # a table this small is decoded once, because a result reads it many times

_after_closing: dict[str, Callable[[], None]] = {}


class Table(Protocol):
    """Columns of samples. Column 0 is the axis: time or frequency."""

    rows: int

    def read(self, columns: Sequence[int], first: int, last: int) -> Array:
        """A new array of rows `first` up to `last`, indexed by column and then by row."""


class ArrayTable:
    def __init__(self, columns: Sequence[Array]) -> None:
        self._columns = columns
        self.rows = len(columns[0])

    def read(self, columns: Sequence[int], first: int, last: int) -> Array:
        return np.array([self._columns[column][first:last] for column in columns])


class OpenFile:
    """A file held open for as long as a table needs it, so that deleting it does no harm.

    Mapping it instead would count every page touched against the process's memory.
    """

    def __init__(self, file: io.BufferedIOBase, name: str) -> None:
        self._file, self.name = file, name
        self._lock = threading.Lock()
        self.size = file.seek(0, io.SEEK_END)
        weakref.finalize(self, _close, file, name)

    def read(self, offset: int, size: int) -> bytes:
        with self._lock:
            self._file.seek(offset)
            return self._file.read(size)

    def array(self, offset: int, dtype: np.dtype, count: int) -> Array:
        data = self.read(offset, dtype.itemsize * count)
        if len(data) < dtype.itemsize * count:
            raise InputError(f"{self.name} was overwritten while in use. Read it again.")
        return np.frombuffer(data, dtype)


def when_closed(path: Path, action: Callable[[], None]) -> None:
    """Call `action` when an `OpenFile` next lets go of `path`: at the latest, as Python exits."""
    _after_closing[str(path)] = action


def _close(file: io.BufferedIOBase, name: str) -> None:
    file.close()
    if action := _after_closing.pop(name, None):
        action()


class FileTable:
    """Binary samples, row after row or column after column. The axis may be the wider type."""

    def __init__(
        self, file: OpenFile, offset: int, row: np.dtype, rows: int, *, by_column: bool
    ) -> None:
        self._file, self._offset, self._row, self._by_column = file, offset, row, by_column
        self.rows = rows

    def read(self, columns: Sequence[int], first: int, last: int) -> Array:
        if self.rows * self._row.itemsize <= _HELD_BYTES:
            return self._whole[list(columns), first:last]
        return self._from_file(columns, first, last)

    @cached_property
    def _whole(self) -> Array:
        return self._from_file(range(1 + self._row["data"].shape[0]), 0, self.rows)

    def _from_file(self, columns: Sequence[int], first: int, last: int) -> Array:
        block = np.empty((len(columns), last - first), self._row["axis"])
        if self._by_column:
            for values, column in zip(block, columns, strict=True):
                values[:] = self._stored_column(column, first, last)
            return block
        step, wanted = max(CHUNK_BYTES // self._row.itemsize, 1), np.array(columns)
        for row in range(first, last, step):
            offset = self._offset + row * self._row.itemsize
            chunk = self._file.array(offset, self._row, min(step, last - row))
            part = block[:, row - first : row - first + len(chunk)]
            part[wanted == 0] = chunk["axis"]
            part[wanted > 0] = chunk["data"].T[wanted[wanted > 0] - 1]
        return block

    def _stored_column(self, column: int, first: int, last: int) -> Array:
        axis, data = self._row["axis"], self._row["data"].base
        kind = data if column else axis
        before = axis.itemsize + (column - 1) * data.itemsize if column else 0
        offset = self._offset + before * self.rows + first * kind.itemsize
        return self._file.array(offset, kind, last - first)


class LtspiceTimeTable:
    """LTspice marks some times with a minus sign, and counts from where saving began."""

    def __init__(self, table: Table, offset: float) -> None:
        self._table, self._offset = table, offset
        self.rows = table.rows

    def read(self, columns: Sequence[int], first: int, last: int) -> Array:
        block = self._table.read(columns, first, last)
        for values, column in zip(block, columns, strict=True):
            if column == 0:
                values[:] = np.abs(values) + self._offset
        return block


class FrequencyTable:
    """ngspice leaves a frequency's imaginary part uninitialised, and now and then it is a NaN."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.rows = table.rows

    def read(self, columns: Sequence[int], first: int, last: int) -> Array:
        block = self._table.read(columns, first, last)
        axis = np.equal(columns, 0)
        block[axis] = block[axis].real
        return block


class SliceTable:
    def __init__(self, table: Table, first: int, last: int) -> None:
        self._table, self._first = table, first
        self.rows = last - first

    def read(self, columns: Sequence[int], first: int, last: int) -> Array:
        return self._table.read(columns, self._first + first, self._first + last)


class WindowTable:
    """The rows inside a window, found by bisection, between two interpolated rows."""

    def __init__(self, table: Table, start: float, stop: float) -> None:
        def time_of(row: int) -> float:
            return axis_at(table, row)

        self._table = table
        self._start, self._stop = overlap(start, stop, time_of(0), time_of(table.rows - 1))
        self._first = bisect_right(range(table.rows), self._start, key=time_of) - 1
        self._last = bisect_left(range(table.rows), self._stop, key=time_of)
        self._last = max(self._last, self._first)
        self.rows = self._last - self._first + 1

    def read(self, columns: Sequence[int], first: int, last: int) -> Array:
        block = self._table.read(columns, self._first + first, self._first + last)
        if first == 0:
            block[:, 0] = self._interpolate(columns, self._start, self._first, self._first + 1)
        if last == self.rows:
            block[:, -1] = self._interpolate(columns, self._stop, self._last, self._last - 1)
        return block

    def _interpolate(self, columns: Sequence[int], time: float, outer: int, inner: int) -> Array:
        edge = self._table.read([0, *columns], outer, outer + 1)[:, 0]
        if edge[0].real != time:
            neighbour = self._table.read([0, *columns], inner, inner + 1)[:, 0]
            edge += (neighbour - edge) * (time - edge[0].real) / (neighbour[0] - edge[0]).real
        values = np.where(np.equal(columns, 0), time, edge[1:])
        return values if np.iscomplexobj(edge) else values.real


def axis_at(table: Table, row: int) -> float:
    return float(table.read([0], row, row + 1)[0, 0].real)


def blocks(table: Table, width: int) -> Iterator[Array]:
    """The whole table, a few rows at a time."""
    step = max(CHUNK_BYTES // (8 * width), 1)
    for first in range(0, table.rows, step):
        yield table.read(range(width), first, min(first + step, table.rows))
