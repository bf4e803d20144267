"""The generated folders: model libraries and reference netlists."""

from collections.abc import Iterator

from ccflspice.circuit.netlist import DIALECTS, deck_text, library_text
from ccflspice.design_files import built_in_designs, load_design
from ccflspice.models.catalog import models
from ccflspice.runs.decks import plan


def exported_files() -> Iterator[tuple[str, str]]:
    """Each file's relative path and text."""
    for name, build in models().items():
        yield f"behavioral_models/{name.lower()}.lib", library_text(build())
    for name in built_in_designs():
        deck = plan(load_design(name), "switching").deck
        for dialect, rules in DIALECTS.items():
            yield f"netlists/{dialect}/{name}.cir", deck_text(deck, rules)
