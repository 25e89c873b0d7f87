"""Distances between an empirical distribution function and the uniform one."""

import math

import numpy as np
from scipy import special

from rngaudit.core import tails
from rngaudit.core.arrays import Floats

#: Above this many values the corrected limit law is within 1% of the exact one, or above it.
_EXACT_KS_VALUES = 10_000


def ks_statistic(ordered: Floats) -> Floats:
    """Kolmogorov's D for sorted values in [0, 1], over the last axis."""
    count = ordered.shape[-1]
    above = np.arange(1, count + 1) / count - ordered
    return np.asarray(np.maximum(above.max(axis=-1), 1 / count - above.min(axis=-1)), float)


def ks_upper(statistic: float, count: int) -> float:
    """log10 P(D >= statistic) for a fully specified continuous law."""
    if count <= _EXACT_KS_VALUES:
        from scipy.stats import kstwo

        p = float(kstwo.sf(statistic, count))
    else:
        p = float(special.kolmogorov(math.sqrt(count) * statistic + 1 / (6 * math.sqrt(count))))
    # Where that underflows, Massart's bound still holds.
    return math.log10(p) if p > 1e-280 else (math.log(2) - 2 * count * statistic**2) / tails.LN10
