"""Tables, JSON and progress. Users' text is printed as it is, never read as markup."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any

import click

_WIDTH_OF_A_PIPE = 200


def print_json(document: Mapping[str, Any]) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)


def print_heading(text: str) -> None:
    click.secho(text, bold=True)


def print_table(
    rows: Iterable[Sequence[str]], headings: Sequence[str] = (), styles: Mapping[str, str] = {}
) -> None:
    """`styles` colours the cells that hold exactly one of its keys."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(*headings, box=None, show_header=bool(headings), header_style="dim")
    for row in rows:
        table.add_row(*(Text(cell, styles.get(cell, "")) for cell in row))
    for column in table.columns:
        column.overflow = "fold"  # a narrow terminal must not cut an equation or a path short
    console = Console(width=None if sys.stdout.isatty() else _WIDTH_OF_A_PIPE)
    with console.capture() as captured:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_files(paths: Sequence[Path]) -> None:
    """Each on one unbroken line, to be copied."""
    if paths:
        print_heading("Files")
        click.echo("\n".join(f" {path}" for path in paths))


@contextmanager
def progress() -> Iterator[Callable[[str, float], None] | None]:
    """A bar on standard error for each run under way, on a terminal only."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    tasks: dict[str, TaskID] = {}
    changing = Lock()

    def report(label: str, fraction: float) -> None:
        with changing:
            if label not in tasks:
                tasks[label] = bars.add_task(label, total=1)
            bars.update(tasks[label], completed=fraction)
            if fraction >= 1:
                bars.remove_task(tasks.pop(label))

    with Progress(*columns, console=Console(stderr=True), transient=True) as bars:
        yield report
