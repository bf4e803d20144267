"""A reader of LTspice's files that shares no code with the writer."""

from collections import defaultdict
from dataclasses import dataclass, field

import pytest

# From LTspice's own symbols, in netlist order.
STOCK_PINS = {
    **dict.fromkeys(["res", "ind", "ind2"], ((16, 16), (16, 96))),
    **dict.fromkeys(["cap", "diode", "zener", "schottky"], ((16, 0), (16, 64))),
    **dict.fromkeys(["npn", "pnp"], ((64, 0), (0, 48), (64, 96))),
    **dict.fromkeys(["nmos", "pmos"], ((48, 0), (0, 80), (48, 96))),
    "voltage": ((0, 16), (0, 96)),
    "sw": ((0, 16), (0, 96), (-48, 80), (-48, 32)),
}
TURNS = {
    "R0": lambda x, y: (x, y),
    "R90": lambda x, y: (-y, x),
    "R180": lambda x, y: (-x, -y),
    "R270": lambda x, y: (y, -x),
    "M0": lambda x, y: (-x, y),
    "M180": lambda x, y: (x, -y),
}


@dataclass
class Part:
    symbol: str
    pins: list
    attributes: dict = field(default_factory=dict)


class Schematic:
    """`symbols` holds the text of the files beside it, by name."""

    def __init__(self, text, symbols):
        self.wires, self.flags, self.directives, parts = [], [], [], []
        for keyword, *words in (line.split(" ") for line in text.splitlines()):
            if keyword == "WIRE":
                x1, y1, x2, y2 = map(int, words)
                self.wires.append(((x1, y1), (x2, y2)))
            elif keyword == "FLAG":
                self.flags.append(((int(words[0]), int(words[1])), words[2]))
            elif keyword == "SYMBOL":
                name, x, y, turn = words
                own = STOCK_PINS.get(name) or symbol_pins(symbols[f"{name}.asy"]).values()
                offsets = (TURNS[turn](*pin) for pin in own)
                parts.append(Part(name, [(int(x) + dx, int(y) + dy) for dx, dy in offsets]))
            elif keyword == "SYMATTR":
                parts[-1].attributes[words[0]] = " ".join(words[1:])
            elif keyword == "TEXT" and words[4].startswith("!"):
                self.directives += " ".join(words[4:])[1:].split(r"\n")
        self.parts = {part.attributes["InstName"]: part for part in parts}
        assert len(self.parts) == len(parts)

    def nets(self):
        """Each net's (part, pin number) pairs, with the names that flags give it."""
        parent = {}

        def root(item):
            while item in parent:
                item = parent[item]
            return item

        def join(a, b):
            if root(a) != root(b):
                parent[root(a)] = root(b)

        pins = {(n, i): at for n, part in self.parts.items() for i, at in enumerate(part.pins)}
        points = {*pins.values(), *(at for at, _ in self.flags)}
        points |= {end for wire in self.wires for end in wire}
        for (x1, y1), (x2, y2) in self.wires:
            assert x1 == x2 or y1 == y2
            touching = [
                (x, y)
                for x, y in points
                if min(x1, x2) <= x <= max(x1, x2) and min(y1, y2) <= y <= max(y1, y2)
            ]
            assert len(touching) == 2, "something lies on a wire, away from its ends"
            join(*touching)
        for at, name in self.flags:
            join(at, name)
        members = defaultdict(set)
        for pin, at in pins.items():
            members[root(at)].add(pin)
        return {
            frozenset(group): {name for _, name in self.flags if root(name) == key}
            for key, group in members.items()
        }


def symbol_pins(text):
    """Each pin's place by its name, in netlist order."""
    pins = []
    for keyword, *words in map(str.split, text.splitlines()):
        if keyword == "PIN":
            pins.append({"at": (int(words[0]), int(words[1]))})
        elif keyword == "PINATTR":
            pins[-1][words[0]] = words[1]
    by_order = {int(pin["SpiceOrder"]): pin for pin in pins}
    return {by_order[n + 1]["PinName"]: by_order[n + 1]["at"] for n in range(len(pins))}


@pytest.fixture
def read_schematic():
    return Schematic


@pytest.fixture
def read_symbol():
    return symbol_pins
