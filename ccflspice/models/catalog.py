"""Every model that ships, found in the modules of this package that define `MODELS`."""

from collections.abc import Callable, Mapping
from functools import cache

from ccflspice.circuit.builder import Subcircuit
from ccflspice.discovery import gather
from ccflspice.errors import InputError, suggest


@cache
def models() -> Mapping[str, Callable[[], Subcircuit]]:
    """Builders by subcircuit name."""
    tables: list[Mapping[str, Callable[[], Subcircuit]]] = gather("ccflspice.models", "MODELS")
    return dict(sorted(entry for table in tables for entry in table.items()))


def model(name: str) -> Subcircuit:
    if name.upper() not in models():
        raise InputError(f"There is no model '{name}'. {suggest(name, models())}")
    return models()[name.upper()]()


@cache
def shared_model(name: str) -> Subcircuit:
    """Built only once, for looking up pins and parameters. To change a model, use `model`."""
    return model(name)
