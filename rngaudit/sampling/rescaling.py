"""Testing arrivals by time rescaling.

On a clock that runs at the arrival rate, and given their number, Poisson arrivals are sorted
uniforms. The tests use only that, so they are exact whether the rate is known or estimated.
"""

import math
from typing import Any

import numpy as np

from rngaudit.checks.edf import ks_statistic
from rngaudit.checks.exchangeability import Ranked, serial_tests
from rngaudit.checks.ranges import worst_uniform_range
from rngaudit.core import tails
from rngaudit.core.arrays import Floats
from rngaudit.core.control import smallest_of
from rngaudit.core.errors import InputError
from rngaudit.core.results import TestResult
from rngaudit.sampling import arguments

#: Rounded times are spread over their step by the same numbers on every run.
_SPREAD_SEED = 20_240_229


def arrival_times(times: Any) -> Floats:
    values = arguments.finite_array("the arrival times", times)
    if (falls := np.diff(values) < 0).any():
        raise InputError(
            f"the arrival times fall at index {falls.argmax() + 1:,}; sort them, "
            "or if they are the gaps between arrivals give their cumulative sum"
        )
    return values


def clock_step(times: Floats) -> float:
    """The step that sorted `times` were rounded to, or 0 where they lie on no grid."""
    gaps = np.diff(times)
    gaps = np.sort(gaps[gaps > 0])[:10_000]
    if len(gaps) < 10:
        return 0.0
    error = 4 * _float_step(times).max()
    step = float(np.mean(gaps[gaps <= gaps[0] + error]))
    steps = gaps / step
    on_grid = np.abs(steps - np.round(steps)) * step <= error * (1 + steps)
    return step if step > 4 * error and on_grid.all() else 0.0


def unrounded(times: Floats, start: float, end: float, step: float, run: int = 0) -> Floats:
    """Each time moved at random within its step, which makes rounded Poisson arrivals exact."""
    widths = np.maximum(step, _float_step(times))
    # Rounding down leaves a full step's arrivals on `start` and none on `end`; rounding up, the
    # reverse; rounding to the nearest, half on each.
    first, last = (np.count_nonzero(np.abs(times - edge) < step / 2) for edge in (start, end))
    back = round(2 * last / (first + last)) / 2 if first + last else 0.5
    spread = np.random.default_rng([_SPREAD_SEED, run]).random(len(times))
    low = np.maximum(times - back * widths, start)
    high = np.minimum(times + (1 - back) * widths, end)
    flat = low >= high
    low, high = (
        np.where(flat & (low >= end), end - widths, low),
        np.where(flat & (high <= start), start + widths, high),
    )
    return np.sort(low + spread * (high - low))


def gap_uniforms(positions: Floats) -> Floats:
    """Sorted uniforms as independent uniforms, each large where the gap after its point is long.

    Malmquist's theorem: the ratios of successive order statistics, each to the power of its rank.
    """
    logs = np.log(np.maximum(np.r_[positions, 1], 1e-300))
    return np.asarray(-np.expm1(-np.arange(1, len(positions) + 1) * np.diff(logs)))


def gap_tests(gaps: Floats) -> list[TestResult]:
    """Whether the rescaled gaps, as uniforms, are exponential and independent."""
    if not len(gaps):
        return [TestResult.skipped("gaps", "There are no arrivals.")]
    ordered = np.sort(gaps)
    worst, low, high = worst_uniform_range(ordered)
    shortest, longest = (-math.log1p(-end) if end < 1 else math.inf for end in (low, high))
    span = f"over {shortest:.3g}" if high == 1 else f"{shortest:.3g} to {longest:.3g}"
    summary = f"Gaps of {span} times the mean gap: {worst}."
    serial = serial_tests(Ranked.of(gaps, ordered), range(1, min(5, len(gaps) // 2) + 1))[:2]
    renamed = [
        TestResult.measured(
            f"gap {test.name}", test.statistic or 0, test.deciding_log10_p,
            test.summary.replace("Draws", "Gaps").replace("draws", "gaps"),
        )
        for test in serial
        if test.outcome != "skipped"
    ]  # fmt: skip
    return [uniformity_test("gaps", ordered, worst.log10_p, summary), *renamed]


def uniformity_test(name: str, ordered: Floats, log10_range_p: float, summary: str) -> TestResult:
    """The worst range, joined with Kolmogorov's distance under Massart's bound.

    The distance is the sharper of the two for a broad departure in a small sample.
    """
    distance = float(ks_statistic(ordered))
    massart = (math.log(2) - 2 * len(ordered) * distance**2) / tails.LN10
    return TestResult.measured(name, distance, smallest_of([log10_range_p, massart]), summary)


def _float_step(times: Floats) -> Floats:
    with np.errstate(over="ignore"):
        single = times.astype(np.float32)
    in_single = np.array_equal(single, times) and np.any(times % 1)
    return np.asarray(np.abs(np.spacing(single if in_single else times)), float)
