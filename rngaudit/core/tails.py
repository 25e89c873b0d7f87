"""Tail probabilities as base-10 logarithms, which stay accurate where a float underflows.

Only `scipy.special` is used: importing `scipy.stats` would take a third of a quick audit.
"""

import math

from scipy import special

from rngaudit.core.control import two_sided

LN10 = math.log(10)
_UNDERFLOW = 1e-280


def log10_of(p: float) -> float:
    return math.log10(p) if p > 0 else -math.inf


def normal_upper(z: float) -> float:
    """log10 P(Z >= z)."""
    return float(special.log_ndtr(-z)) / LN10


def normal_two_sided(z: float) -> float:
    return two_sided(normal_upper(-z), normal_upper(z))


def gamma_upper(shape: float, x: float) -> float:
    """log10 P(G >= x) for a gamma variable of scale 1."""
    p = float(special.gammaincc(shape, max(x, 0.0)))
    if p > _UNDERFLOW or math.isinf(x):
        return log10_of(p)
    # Beyond x the density falls at least as fast as an exponential with this rate.
    rate = 1 - max(shape - 1, 0) / x
    return ((shape - 1) * math.log(x) - x - math.lgamma(shape) - math.log(rate)) / LN10


def gamma_lower(shape: float, x: float) -> float:
    """log10 P(G <= x) for a gamma variable of scale 1."""
    if x <= 0:
        return -math.inf
    p = float(special.gammainc(shape, x))
    if p > _UNDERFLOW:
        return math.log10(p)
    series_bound = -math.log1p(-x / (shape + 1))
    return (shape * math.log(x) - x - math.lgamma(shape + 1) + series_bound) / LN10


def chi2_upper(statistic: float, df: float) -> float:
    return gamma_upper(df / 2, statistic / 2)


def chi2_lower(statistic: float, df: float) -> float:
    return gamma_lower(df / 2, statistic / 2)


def poisson_upper(count: int, mean: float) -> float:
    """log10 P(X >= count)."""
    return 0.0 if count <= 0 else gamma_lower(count, mean)


def poisson_lower(count: int, mean: float) -> float:
    """log10 P(X <= count)."""
    return gamma_upper(count + 1, mean)


def binomial_upper(count: int, trials: int, chance: float) -> float:
    """log10 P(X >= count)."""
    count, trials = int(count), int(trials)
    if count <= 0 or (chance >= 1 and count <= trials):
        return 0.0
    if count > trials or chance <= 0:
        return -math.inf
    p = float(special.betainc(count, trials - count + 1, chance))
    if p > _UNDERFLOW:
        return math.log10(p)
    ways = -math.log(trials + 1) - float(special.betaln(count + 1, trials - count + 1))
    first = ways + count * math.log(chance) + (trials - count) * math.log1p(-chance)
    # Later terms shrink by at least this ratio, so a geometric series bounds their sum.
    ratio = (trials - count) / (count + 1) * chance / (1 - chance)
    return (first - math.log1p(-ratio)) / LN10


def binomial_lower(count: int, trials: int, chance: float) -> float:
    """log10 P(X <= count)."""
    if 0 <= count < trials:
        # Directly while possible: 1 - chance would round a tiny chance away.
        p = float(special.betaincc(count + 1, trials - count, chance))
        if p > _UNDERFLOW:
            return math.log10(p)
    return binomial_upper(trials - count, trials, 1 - chance)


def binomial_two_sided(count: int, trials: int, chance: float) -> float:
    return two_sided(binomial_lower(count, trials, chance), binomial_upper(count, trials, chance))
