"""The outlines of our own models' symbols, for the drawing and for LTspice alike."""

from ccflspice.schematics.symbols import Spot, Symbol, is_tube

Stroke = list[Spot]


def outline(symbol: Symbol) -> list[Stroke]:
    _, (width, height) = symbol.body
    if is_tube(symbol):
        return _tube(width / 2, height)
    return [[(0, 0), (width, 0), (width, height), (0, height), (0, 0)]]


def _tube(middle: float, height: float) -> list[Stroke]:
    """A glass tube with a cold cathode in each end."""
    left, right = middle - 1.25, middle + 1.25
    cap: Stroke = [(left, 1.5), (left + 0.25, 0.875), (middle - 0.5, 0.5)]
    cap += [(2 * middle - x, y) for x, y in reversed(cap)]
    end: list[Stroke] = [cap, [(middle, 0), (middle, 2.5)], [(left + 0.5, 2.5), (right - 0.5, 2.5)]]
    other_end = [[(x, height - y) for x, y in stroke] for stroke in end]
    return [*end, *other_end, *([(x, 1.5), (x, height - 1.5)] for x in (left, right))]
