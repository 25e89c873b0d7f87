"""Error control: alpha is the chance that a whole run fails a sound source."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rngaudit.core.results import TestResult


def log10_threshold(tests: Sequence[TestResult], alpha: float) -> float:
    """The p-value at or below which one of `tests` fails.

    Bonferroni's bound holds under any dependence, and tests that share data are dependent.
    """
    return math.log10(alpha) - math.log10(max(1, sum(t.outcome != "skipped" for t in tests)))


def judge(tests: Sequence[TestResult], alpha: float) -> tuple[TestResult, ...]:
    """`tests` with their outcomes set, such that any fails by chance with probability `alpha`.

    A test that has already failed, on grounds that owe nothing to chance, stays failed.
    """
    threshold = log10_threshold(tests, alpha)
    return tuple(
        test
        if test.outcome != "pass" or test.deciding_log10_p > threshold
        else replace(test, outcome="fail")
        for test in tests
    )


def smallest_of(log10_ps: Iterable[float]) -> float:
    """One valid p-value for "the most extreme of these"."""
    values = list(log10_ps)
    return corrected(min(values), len(values))


def corrected(log10_p: float, tries: float) -> float:
    """The p-value of the best of `tries` attempts."""
    return min(0.0, float(log10_p) + math.log10(tries))


def two_sided(log10_lower: float, log10_upper: float) -> float:
    """The p-value for "too little or too much"."""
    return corrected(min(log10_lower, log10_upper), 2)
