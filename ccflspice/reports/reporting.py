"""One call of `report`: the validation of the models, or the report on a design."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ccflspice.checks.bench import BenchSource, find_benches
from ccflspice.design_files import DesignSource, load_design, override_layer
from ccflspice.errors import InputError
from ccflspice.reports.design_report import design_report
from ccflspice.reports.page import Folder, Report
from ccflspice.reports.validation import validation_report
from ccflspice.simulator import SimulatorOptions


def report(
    directory: str | os.PathLike[str],
    design: DesignSource | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    benches: Sequence[BenchSource] = (),
    formats: Sequence[str] = ("svg",),
    scenario: str | None = None,
    level: str | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    cache: bool = True,
    progress: Callable[[str, float], None] | None = None,
) -> Report:
    """Write `index.html` and its figures: on a design, or else on the datasheet benches."""
    options = SimulatorOptions(timeout=timeout, cache=cache, jobs=jobs, progress=progress)
    benches = [benches] if isinstance(benches, str) else benches
    formats = [formats] if isinstance(formats, str) else formats
    if design is None:
        chosen, changes = find_benches(*benches), override_layer(overrides, scenario)
        return validation_report(chosen, Folder(Path(directory), formats), options, changes, level)
    if benches:
        raise InputError("--bench belongs to the validation report. Leave out it or the design.")
    loaded = load_design(design, overrides, scenario=scenario)
    return design_report(loaded, Folder(Path(directory), formats), options, level)
