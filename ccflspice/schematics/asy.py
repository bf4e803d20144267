"""LTspice's symbol for one of our models."""

from itertools import pairwise

from ccflspice.circuit.builder import Subcircuit
from ccflspice.circuit.netlist import plain
from ccflspice.schematics.artwork import outline
from ccflspice.schematics.symbols import Spot, block, edge_of, is_tube

_GRID = 16


def symbol_text(model: Subcircuit, library: str) -> str:
    """Placing the symbol includes the file `library`, so a schematic needs no directive."""
    symbol = block(model)
    _, (width, height) = symbol.body
    lines = ["Version 4", "SymbolType CELL"]
    for stroke in outline(symbol):
        lines += [f"LINE Normal {in_units(a)} {in_units(b)}" for a, b in pairwise(stroke)]
    lines += [
        f"WINDOW 0 {in_units((width + 0.5, -2.5))} Left 2",
        f"WINDOW 3 {in_units((width + 0.5, -0.75))} Left 2",
        f"WINDOW 39 {in_units((width + 0.5, height + 1))} Left 1",
        "SYMATTR Prefix X",
        f"SYMATTR Value {model.name}",
        f"SYMATTR ModelFile {library}",
        f"SYMATTR Description {plain(model.about[0] if model.about else model.name)}",
    ]
    for order, (name, pin) in enumerate(zip(model.pins, symbol.pins, strict=True), start=1):
        label = "NONE" if is_tube(symbol) else edge_of(symbol, pin).upper()
        lines += [f"PIN {in_units(pin)} {label} 8", f"PINATTR PinName {name}"]
        lines += [f"PINATTR SpiceOrder {order}"]
    return "\n".join([*lines, ""])


def in_units(spot: Spot) -> str:
    return f"{round(spot[0] * _GRID)} {round(spot[1] * _GRID)}"
