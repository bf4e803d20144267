"""CSV files that a spreadsheet opens as they were meant."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from ccflspice.files import write_text

Cell = str | float | None


def csv_text(
    headings: Sequence[str], rows: Iterable[Sequence[Cell]], *, exact: bool = False
) -> str:
    """Numbers have seven figures or, if `exact`, all of theirs."""
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerows([_cell(value, exact) for value in row] for row in (headings, *rows))
    return text.getvalue()


def write_csv(path: Path, text: str) -> None:
    # Excel takes a CSV file for UTF-8, and so reads Ω and µ, only after this mark.
    write_text(path, text if text.isascii() else f"\ufeff{text}")


def _cell(value: Cell, exact: bool) -> str:
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        return f"'{value}" if value.lstrip().startswith(tuple("=+-@")) else value
    if value is None or math.isnan(value):
        return ""
    return str(value) if exact else f"{value:.7g}"
