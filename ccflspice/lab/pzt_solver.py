"""The one equivalent circuit that best follows several sweeps."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from ccflspice.lab.estimates import uncertainties
from ccflspice.lab.pzt_circuit import DISSIPATION, UNITS, Setup, Values, unobservable
from ccflspice.lab.resonance import MOST_DISSIPATION, Resonance, mismatch
from ccflspice.models.pzt import TABLE
from ccflspice.waveforms.trace import Array

USUAL = {parameter.name.lower(): parameter.default for parameter in TABLE}

# Held in this order while sweeps leave a choice. So large a capacitor suits any series branch.
_STAND_INS = {"n": USUAL["n"], "cout": 1.0, "cin": 1.0}
_LEAST_SCATTER = 1e-5


def solve(
    tests: Sequence[tuple[Setup, Resonance]], known: Values
) -> tuple[dict[str, float], dict[str, float]]:
    """Every value, and the relative uncertainty of those that were free to move."""
    held = dict(known)
    for key, stand_in in _STAND_INS.items():
        if key in unobservable([setup for setup, _ in tests], [k for k in UNITS if k not in held]):
            held[key] = stand_in
    free = [key for key in UNITS if key not in held]

    def circuit(logs: Array) -> dict[str, float]:
        fitted = {key: USUAL[key] * math.exp(log) for key, log in zip(free, logs[:-1], strict=True)}
        return {**held, **fitted, DISSIPATION: MOST_DISSIPATION * math.tanh(logs[-1])}

    def outline(logs: Array) -> Array:
        lossless = circuit(logs) | {DISSIPATION: 0.0}
        errors = [_outline_errors(setup, found, lossless) for setup, found in tests]
        return np.concatenate([*errors, 1e-3 * logs])

    def detail(logs: Array) -> Array:
        return np.concatenate(
            [
                mismatch(found.sweep, setup.impedance(circuit(logs), found.sweep.frequency))
                / max(found.scatter, _LEAST_SCATTER)
                for setup, found in tests
            ]
        )

    # A sharp resonance must be put in its place first: from elsewhere the data give no lead.
    rough = least_squares(outline, np.zeros(len(free) + 1), bounds=(-20, 20))
    fit = least_squares(detail, rough.x, "3-point", bounds=(-21, 21), x_scale="jac", max_nfev=100)
    widths = uncertainties(np.asarray(fit.jac), fit.fun, least_scatter=1.0)
    return circuit(fit.x), dict(zip(free, map(float, widths[:-1]), strict=True))


def _outline_errors(setup: Setup, found: Resonance, pzt: Values) -> list[float]:
    """How far the circuit is from having this resonance's shunt, inductance, loss and tuning."""
    branch = complex(setup.branch(pzt, np.asarray(found.frequency)))
    inductance = pzt["lm"] * setup.step_up(pzt)
    return [
        math.log(setup.shunt(pzt) / found.shunt),
        math.log(inductance / found.inductance),
        math.log(branch.real / found.resistance),
        30 * math.asinh(branch.imag / (2 * math.pi * found.frequency * inductance)),
    ]
