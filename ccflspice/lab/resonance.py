"""Finding the resonance in one sweep, as a capacitor across a series R, L and C."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from ccflspice.errors import InputError
from ccflspice.lab.estimates import root_mean_square
from ccflspice.lab.sweeps import Sweep
from ccflspice.quantities import format_quantity
from ccflspice.waveforms.trace import Array

WORST_FIT = 0.25  # rms, relative: beyond this the circuit does not describe the data
MOST_DISSIPATION = 0.1
_FEWEST_POINTS = 12
_REACH = 1.35  # each way from the resonance: past the antiresonance, short of the next mode
_EVIDENCE = 60  # variances of the noise that a resonance must explain; chance reaches about 20
_MOST_SEARCHED = 2000


@dataclass(frozen=True)
class Resonance:
    """`sweep` is the part around it, and `scatter` that part's rms relative residual."""

    sweep: Sweep
    shunt: float
    frequency: float
    quality: float
    capacitance: float
    scatter: float

    @property
    def inductance(self) -> float:
        return 1 / ((2 * math.pi * self.frequency) ** 2 * self.capacitance)

    @property
    def resistance(self) -> float:
        return 2 * math.pi * self.frequency * self.inductance / self.quality


def mismatch(sweep: Sweep, model: Array) -> Array:
    """Relative errors of magnitude, followed by errors of phase in radians if there are any."""
    error = np.log(sweep.impedance / model)
    return np.concatenate([error.real, error.imag] if sweep.has_phase else [error.real])


def find_resonance(sweep: Sweep) -> Resonance:
    """The strongest one. A sweep without any is refused."""
    _require_points(sweep, "has")
    apparent = _apparent_capacitance(sweep)
    # On a resonance, unlike on a slope, the apparent capacitance falls fast from a peak.
    ahead = sweep.frequency.searchsorted(sweep.frequency * _REACH, "right")
    rows = np.union1d(
        apparent.argsort()[-_MOST_SEARCHED:],
        np.arange(0, len(ahead), 1 + len(ahead) // _MOST_SEARCHED),
    )
    peak = max(rows, key=lambda row: apparent[row] / apparent[row : ahead[row]].min())
    near = sweep.between(sweep.frequency[peak] / _REACH, sweep.frequency[peak] * _REACH)
    _require_points(near, "shows no resonance: where one might be, it has")
    found = _fit(near)
    if not _is_real(found):
        low, high = (format_quantity(f, "Hz") for f in sweep.frequency[[0, -1]])
        raise InputError(
            f"{sweep.path} has no resonance of a piezo in it, from {low} to {high}. Sweep across "
            "the dip in impedance and the peak just above it; if the file has them, give --band."
        )
    return found


def _require_points(sweep: Sweep, verb: str) -> None:
    if (count := len(np.unique(sweep.frequency))) < _FEWEST_POINTS:
        raise InputError(
            f"{sweep.path} {verb} {count} frequencies to fit, and {_FEWEST_POINTS} are needed. "
            "Sweep the resonance in finer steps, and keep it within any --band."
        )


def _apparent_capacitance(sweep: Sweep) -> Array:
    farads: Array = 1 / (2 * np.pi * sweep.frequency * abs(sweep.impedance))
    return farads


def _fit(sweep: Sweep) -> Resonance:
    def errors(logs: Array) -> Array:
        shunt, frequency, quality, capacitance = np.exp(logs[:-1])
        x = sweep.frequency / frequency
        farads = shunt * (1 - 1j * MOST_DISSIPATION * np.tanh(logs[-1])) + capacitance / (
            1 - x * x + 1j * x / quality
        )
        return mismatch(sweep, 1 / (2j * np.pi * sweep.frequency * farads))

    apparent = _apparent_capacitance(sweep)
    dip, peak = sweep.frequency[[apparent.argmax(), apparent.argmin()]]
    swing = np.ptp(apparent) + 1e-6 * apparent.max()  # the admittance circle's diameter, C·Q
    starts = [
        np.log([np.median(apparent), frequency, quality, swing / quality, 1])
        for frequency, quality in product((dip, math.sqrt(dip * peak)), (5, 20, 100, 500, 2500))
    ]
    starts.sort(key=lambda start: root_mean_square(errors(start)))
    fits = (least_squares(errors, x, bounds=(x - 12, x + 12), max_nfev=60) for x in starts[:4])
    best = min(fits, key=lambda fit: fit.cost)
    shunt, frequency, quality, capacitance = map(float, np.exp(best.x[:-1]))
    return Resonance(sweep, shunt, frequency, quality, capacitance, root_mean_square(best.fun))


def _is_real(found: Resonance) -> bool:
    """It lies within the sweep, and explains clearly more than a plain slope does."""
    sweep = found.sweep
    x, y = np.log(sweep.frequency), np.log(sweep.impedance)
    terms = np.vander(x - x.mean(), 2)
    slope = mismatch(sweep, np.exp(terms @ np.linalg.lstsq(terms, y)[0]))
    explained = slope @ slope / max(found.scatter, 1e-6) ** 2 - len(slope)
    inside = sweep.frequency[0] < found.frequency < sweep.frequency[-1]
    return bool(
        inside and explained > _EVIDENCE and found.quality > 2 and found.scatter < WORST_FIT
    )
