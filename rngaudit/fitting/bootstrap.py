"""The parametric bootstrap, and the p-values and intervals that come from it."""

import math
from dataclasses import dataclass

import numpy as np

from rngaudit.core.arrays import Floats
from rngaudit.fitting.designs import TESTS, Design
from rngaudit.fitting.families.base import Role

#: Resamples are taken in batches of about this many numbers, which stay in the processor's cache.
_BATCH_VALUES = 2**16
#: Drawing stops after this many times the resamples wanted, however many refits have failed.
_MOST_TRIES = 3
#: Statistics this close, relatively or absolutely, are tied: a numerical refit is no more exact.
_RELATIVE_TIE = 1e-3
_ABSOLUTE_TIE = 1e-7
#: An interval needs this many resamples beyond each of its ends.
_LEAST_BEYOND = 1


@dataclass(frozen=True, eq=False)
class Replicates:
    estimates: Floats
    statistics: Floats
    failed: int


def resample(design: Design, resamples: int, rng: np.random.Generator) -> Replicates:
    """`resamples` resamples that could be refitted, or as many as were found.

    The data could be fitted, so their null law is the law among samples that can. A resample that
    cannot is therefore replaced: to count it on either side would bias the p-value.
    """
    estimates, statistics = [np.empty((0, len(design.fitted)))], [np.empty((0, len(TESTS)))]
    kept = tried = 0
    while kept < resamples and tried < _MOST_TRIES * resamples:
        rows = min(max(_BATCH_VALUES // design.width, 1), resamples - kept)
        table, found = design.replicate(rng, rows)
        sound = ~(np.isnan(table).any(axis=1) | np.isnan(found).any(axis=1))
        estimates.append(table[sound])
        statistics.append(found[sound])
        kept, tried = kept + int(sound.sum()), tried + rows
    return Replicates(np.concatenate(estimates), np.concatenate(statistics), tried - kept)


def p_values(observed: Floats, null: Floats) -> tuple[Floats, float]:
    """The p-value of each statistic, and one for all of them together.

    Each is (1 + resamples at least as extreme) / (1 + resamples). For the joint one, the data and
    every resample are ranked alike by their smallest p-value, and then by the product of them.
    """
    everyone = np.vstack([observed, null])
    reach = everyone * (1 - _RELATIVE_TIE) - _ABSOLUTE_TIE * np.minimum(1, everyone.max(axis=0))
    as_extreme = np.column_stack(
        [
            len(everyone) - np.searchsorted(np.sort(column), limits)
            for column, limits in zip(everyone.T, reach.T, strict=True)
        ]
    )
    smallest, product = as_extreme.min(axis=1), as_extreme.prod(axis=1, dtype=float)
    joint = (smallest < smallest[0]) | ((smallest == smallest[0]) & (product <= product[0]))
    return as_extreme[0] / len(everyone), int(max(joint.sum(), smallest[0])) / len(everyone)


def intervals(
    design: Design, estimates: Floats, confidence: float
) -> dict[str, tuple[float, float]]:
    """Confidence intervals for the free parameters; none if the resamples are too few."""
    tail = (1 - confidence) / 2
    if (len(estimates) + 1) * tail < _LEAST_BEYOND - 1e-9:
        return {}
    found = {}
    for column, name in enumerate(design.family.roles):
        if name in design.family.free:
            ends = np.quantile(
                _plausible(design, estimates, column), [tail, 1 - tail], method="weibull"
            )
            if np.isfinite(ends).all():
                found[name] = (float(ends[0]), float(ends[1]))
    return found


def _plausible(design: Design, estimates: Floats, column: int) -> Floats:
    """The true values that would have made each resample's error the error of the data.

    Errors are ratios for a positive parameter and are counted in scales for a location, which makes
    the intervals exact for location-scale families. Bounded parameters get percentile intervals.
    """
    role = list(design.family.roles.values())[column]
    fitted, found = design.fitted[column], estimates[:, column]
    shrink = math.sqrt(design.size / design.data.n)
    if role is Role.POSITIVE and not design.family.discrete:
        return np.asarray(fitted * (fitted / found) ** shrink, float)
    error = (found - fitted) * shrink
    if role is Role.LOCATION:
        error *= design.fitted[column + 1] / estimates[:, column + 1]
    elif role in (Role.FLOOR, Role.CEILING):
        error *= shrink  # an abrupt end is known to 1 / n, not to its square root
    elif role not in (Role.LOWER, Role.UPPER):
        error = -error
    return np.asarray(fitted - error, float)
