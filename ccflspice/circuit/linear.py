"""Taking the linear part out of a formula.

ngspice walks a B-source's tree for its value, for each node in it, and again to test convergence.
A weighted sum of voltages costs a fifth as much when it is made of linear sources.
"""

from dataclasses import dataclass, field

from ccflspice.circuit.expression import Expr, State, Value, Voltage, expr


@dataclass(frozen=True)
class Terms:
    """A formula as `offset`, plus each pair of nodes' voltage times its weight, plus `rest`."""

    weights: dict[tuple[str, str], Value] = field(default_factory=dict)
    offset: Value = 0.0
    rest: Value = 0.0

    @property
    def is_linear(self) -> bool:
        return self.rest == 0

    def __add__(self, other: "Terms") -> "Terms":
        weights = dict(self.weights)
        for nodes, weight in other.weights.items():
            weights[nodes] = weights.get(nodes, 0.0) + weight
        return Terms(weights, self.offset + other.offset, self.rest + other.rest)

    def __mul__(self, factor: Value) -> "Terms":
        weights = {nodes: weight * factor for nodes, weight in self.weights.items()}
        offset, rest = (0.0 if part == 0 else part * factor for part in (self.offset, self.rest))
        return Terms(weights, offset, rest)


def terms_of(formula: Value) -> Terms:
    """A `State` counts as its node's voltage."""
    match formula:
        case State(node=node, inverted=inverted):
            return Terms({(node, "0"): -1.0 if inverted else 1.0}, float(inverted))
        case Voltage(nodes=nodes):
            return Terms({nodes: 1.0})
        case _ if expr(formula).fixed:
            return Terms(offset=formula)
        case Expr(operation=(left, "+", right)):
            return terms_of(left) + terms_of(right)
        case Expr(operation=(left, "-", right)):
            return terms_of(left) + terms_of(right) * -1.0
        case Expr(operation=(left, "*", right)) if expr(left).fixed:
            return terms_of(right) * left
        case Expr(operation=(left, "*", right)) if expr(right).fixed:
            return terms_of(left) * right
    return Terms(rest=formula)
