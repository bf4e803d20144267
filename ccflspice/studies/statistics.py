"""A yield's confidence interval, and which factors explain a measurement's spread."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, stdtr

CONFIDENCE = 0.95
NEGLIGIBLE = 0.001  # of the variance


@dataclass(frozen=True)
class Influence:
    """`effect` is the change from the key's lowest value to its highest; `share` is of variance."""

    key: str
    effect: float
    share: float


def ranked(influences: Iterable[Influence]) -> tuple[Influence, ...]:
    notable = (influence for influence in influences if influence.share >= NEGLIGIBLE)
    return tuple(sorted(notable, key=lambda influence: -influence.share))


def yield_interval(passed: int, runs: int) -> tuple[float, float]:
    """Clopper and Pearson's, which never claims more than the runs show, even when all pass."""
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(passed, runs - passed + 1, tail) if passed else 0.0
    high = betaincinv(passed + 1, runs - passed, 1 - tail) if passed < runs else 1.0
    return float(low), float(high)


def regression(
    columns: Mapping[str, Sequence[float]], measured: Sequence[float]
) -> tuple[Influence, ...]:
    """A linear fit that admits one column at a time, while chance cannot explain the best one.

    So it works with fewer runs than factors, and names none rather than a wrong one. A column
    runs from 0 to 1 over its factor's range.
    """
    if len(measured) < 3 or not np.ptp(measured):
        return ()
    keys, table = list(columns), np.array(list(columns.values())).T
    table, target = table - table.mean(axis=0), np.array(measured) - np.mean(measured)
    unexplained, unused, total = target, table, target @ target
    shares: dict[int, float] = {}
    while (freedom := len(target) - len(shares) - 2) > 0:
        lengths = (unused * unused).sum(axis=0)
        gains = (unexplained @ unused) ** 2 / np.where(lengths > 1e-12, lengths, np.inf)
        best = int(gains.argmax())
        noise = max(unexplained @ unexplained - gains[best], 1e-20 * total) / freedom
        by_chance = 2 * stdtr(freedom, -np.sqrt(gains[best] / noise)) * len(keys)
        if by_chance > 1 - CONFIDENCE or gains[best] < NEGLIGIBLE * total:
            break
        shares[best] = float(gains[best] / total)
        direction = unused[:, best] / np.sqrt(lengths[best])
        unexplained = unexplained - direction * (direction @ unexplained)
        unused = unused - np.outer(direction, direction @ unused)
    slopes = np.linalg.lstsq(table[:, list(shares)], target)[0] if shares else ()
    return ranked(
        Influence(keys[column], float(slope), share)
        for (column, share), slope in zip(shares.items(), slopes, strict=True)
    )
