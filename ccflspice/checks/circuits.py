"""The deck for a bench that brings its own netlist text."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ccflspice.checks import formulas
from ccflspice.checks.schema import BenchFile
from ccflspice.circuit.builder import Circuit, Subcircuit
from ccflspice.circuit.deck import Deck, FrequencySweep, Transient
from ccflspice.circuit.expression import number
from ccflspice.design.overrides import parameter_values
from ccflspice.errors import InputError
from ccflspice.models.catalog import model, models
from ccflspice.runs.decks import refuse_if_too_long
from ccflspice.settings import Settings
from ccflspice.simulator.sources import anchored

_DEFAULT_STEPS = 2000
_OWN_ANALYSIS = re.compile(r"^\s*\.(tran|ac|dc|op|noise|end)\b", re.I | re.M)


def circuit_deck(
    path: Path, case: BenchFile, subject: str, settings: Settings, overrides: Settings
) -> Deck:
    """The model `subject` is called DUT in the circuit; `controller.NAME` moves its parameters."""
    if not case.circuit:
        raise InputError(
            f'{path}: there is nothing to simulate. Give design = "…" or circuit = "…".'
        )
    if line := _OWN_ANALYSIS.search(case.circuit):
        raise InputError(
            f"{path}: circuit: remove .{line[1]}. The keys stop and sweep set the run."
        )
    for key, setting in {**settings, **overrides}.items():
        if not (subject and key.startswith("controller.")):
            raise InputError(
                f"{setting.place}: {key}: {path.name} simulates a circuit, not a design, so only "
                "its model's parameters can be set, as controller.NAME."
            )
    try:
        libraries = [_device_under_test(subject, {**settings, **overrides})] if subject else []
        text = "\n".join([*_parameters(case), anchored(case.circuit, path.parent)])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Deck(
        f"{path.stem}: {case.title}",
        Circuit(),
        _analysis(path, case),
        foreign=text,
        libraries=(*libraries, *_models_used(case.circuit)),
    )


def _device_under_test(name: str, settings: Settings) -> Subcircuit:
    device = model(name)
    for parameter, value in parameter_values(device, settings, "controller").items():
        device.parameters[parameter] = replace(device.parameters[parameter], default=value)
    device.name = "DUT"
    return device


def _models_used(circuit: str) -> Iterator[Subcircuit]:
    for name, build in models().items():
        if re.search(rf"^\s*X.*\s{name}(\s|$)", circuit, re.I | re.M):
            yield build()


def _parameters(case: BenchFile) -> Iterator[str]:
    for name, typed in case.params.items():
        if not re.fullmatch(r"[a-z]\w*", name, re.ASCII):
            raise InputError(f"params.{name}: a name holds only letters, digits and underscores.")
        yield f".param {name}={number(formulas.literal(str(typed)))}"


def _analysis(path: Path, case: BenchFile) -> Transient | FrequencySweep:
    if case.sweep:
        return FrequencySweep(**dict(case.sweep))
    if not case.stop:
        raise InputError(f'{path}: stop: missing. Give stop = "1 ms", or a [sweep] of frequency.')
    step = case.step or case.stop / _DEFAULT_STEPS
    transient = Transient(case.stop, step, case.method or "trap", bool(case.uic))
    refuse_if_too_long(transient, os.fspath(path), "Shorten stop, or lengthen step.")
    return transient
