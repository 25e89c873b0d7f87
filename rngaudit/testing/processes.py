"""`assert_poisson_process` and `assert_markov_chain`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rngaudit.checks.ranges import worst_uniform_range
from rngaudit.checks.tallies import Surprise
from rngaudit.core import tails
from rngaudit.core.arrays import Floats
from rngaudit.core.control import two_sided
from rngaudit.core.errors import InputError
from rngaudit.core.results import TestResult
from rngaudit.sampling import arguments, rescaling, transitions
from rngaudit.sampling.rates import PiecewiseRate, as_piecewise
from rngaudit.testing import draws
from rngaudit.testing.outcome import (
    BLUNTEST,
    MISS,
    Evidence,
    conclude,
    detectable_gap,
    resolve_alpha,
)
from rngaudit.testing.result import AssertionResult

DEFAULT_ARRIVALS = 500_000
DEFAULT_STEPS = 500_000
_PROCESS_TESTS, _CHAIN_TESTS = 5, 4


def assert_poisson_process(
    times: Any,
    rate: Any,
    *,
    horizon: float | None = None,
    resolution: float | None = None,
    tolerance: float | None = None,
    alpha: float | None = None,
) -> AssertionResult:
    """Assert that `times` are the arrivals of a Poisson process that starts at time 0.

    `times` is the sorted times, or a function from a horizon to them. `rate` is a number, a
    function of time or a `PiecewiseRate`. Without a `horizon`, given times end at the last one.
    `resolution` is the step that times were rounded to; by default it is read from them.
    `tolerance` is the relative error in the rate that must be caught.

    >>> gaps = np.random.default_rng(1).exponential(1 / 3, 10_000)
    >>> assert_poisson_process(gaps.cumsum(), 3).verdict
    'pass'
    """
    __tracebackhide__ = True
    alpha = resolve_alpha(alpha)
    wanted = draws.planned_size(None, tolerance, lambda count: _detectable_rate(count, alpha))
    if callable(times):
        horizon = _default_horizon(rate, wanted) if horizon is None else horizon
        times = times(arguments.positive("the horizon", horizon))
    arrivals, end = _observed(rescaling.arrival_times(times), horizon)
    steps = as_piecewise(rate, end)
    step = rescaling.clock_step(arrivals) if resolution is None else resolution
    step = arguments.positive("the resolution", step, or_zero=True)
    clock = steps.cumulative(rescaling.unrounded(arrivals, 0, end, step)) - steps.cumulative(0)
    expected, count = float(steps.cumulative(end) - steps.cumulative(0)), len(arrivals)
    # A rounded last arrival leaves the end of the observation in doubt by one step.
    doubt = step * max(steps.rates) if horizon is None else 0.0
    tests = [_count_test(count, expected, doubt)]
    if count and expected:
        positions = clock / expected
        tests += [_timing_test(positions, steps, expected)]
        tests += rescaling.gap_tests(rescaling.gap_uniforms(positions))
    detectable = _detectable_rate(expected, alpha)
    evidence = Evidence(
        claim="the arrivals are a Poisson process with "
        + ("the given rate" if callable(rate) else f"the rate {rate:g}"),
        n=count,
        tests=tests,
        detectable=detectable,
        caught=f"an error of about {100 * detectable:.2g}% in the rate",
        needed=min(tolerance or 1, 1),
        diagnose=lambda failed: _process_cause(failed, arrivals, rate, expected),
        notes=[f"The times were read as rounded to steps of {step:.6g}."] * bool(step),
    )
    return conclude("assert_poisson_process", evidence, alpha)


def _detectable_rate(expected: float, alpha: float) -> float:
    margin = math.sqrt(2 * math.log(2 * _PROCESS_TESTS / alpha)) + math.sqrt(-2 * math.log(MISS))
    return margin / math.sqrt(expected) if expected else math.inf


def _default_horizon(rate: Any, wanted: int | None) -> float:
    if isinstance(rate, PiecewiseRate):
        return rate.edges[-1]
    if callable(rate):
        raise InputError("a rate that changes needs the time to run for; give horizon=")
    return (wanted + 1 if wanted else DEFAULT_ARRIVALS) / arguments.positive("the rate", rate)


def _observed(times: Floats, horizon: float | None) -> tuple[Floats, float]:
    """The arrivals, and the end of the observation. One that marks the end is not counted."""
    if len(times) and times[0] < 0:
        raise InputError(f"an arrival comes at {times[0]:g}; measure the times from the start")
    if horizon is None:
        if not len(times) or times[-1] == 0:
            raise InputError("there are no arrivals after time 0; give some, or give horizon=")
        return times[:-1], float(times[-1])
    if len(times) and times[-1] > arguments.positive("the horizon", horizon) * (1 + 1e-6):
        raise InputError(
            f"an arrival comes at {times[-1]:g}, after the horizon {horizon:g}; leave it out"
        )
    return np.minimum(times, horizon), arguments.positive("the horizon", horizon)


def _count_test(count: int, expected: float, doubt: float) -> TestResult:
    lower = tails.poisson_lower(count, max(expected - doubt, 0))
    log10_p = two_sided(lower, tails.poisson_upper(count, expected + doubt))
    return Surprise(0, count, expected, log10_p).as_test("count", "Arrivals")


def _timing_test(positions: Floats, rate: PiecewiseRate, expected: float) -> TestResult:
    worst, *ends = worst_uniform_range(positions)
    totals = rate.cumulative(rate.edges) - rate.cumulative(0)
    start, end = np.interp(np.array(ends) * expected, totals, rate.edges)
    summary = f"Given their number, arrivals from time {start:.6g} to {end:.6g}: {worst}."
    return rescaling.uniformity_test("timing", positions, worst.log10_p, summary)


def _process_cause(failed: set[str], times: Floats, rate: Any, expected: float) -> str:
    ratio = len(times) / expected if expected else math.inf
    gaps = np.diff(times)
    if "gaps" in failed and np.mean(gaps == 0) > 0.001 and not rescaling.clock_step(times):
        return "several arrivals share one time: they come in batches."
    if "timing" in failed:
        return "the rate does not follow the given one through time."
    if "gaps" in failed:
        spread = float(np.std(gaps) / np.mean(gaps)) if gaps.any() and not callable(rate) else 1
        manner = "more regular" if spread < 1 else "burstier"
        return f"the gaps are not exponential: the arrivals are {manner}." * (
            abs(spread - 1) > 0.01
        )
    if "count" not in failed:
        return "each gap depends on those before it."
    if not callable(rate) and abs(ratio * rate**2 - 1) < 5 / math.sqrt(len(times) + 1):
        return f"a rate was given for a scale: the gaps have the mean {rate:g}, not 1/{rate:g}."
    return f"the rate is {ratio:.4g} times what it should be."


def assert_markov_chain(
    path: Any,
    matrix: Any,
    *,
    states: Sequence[Any] | None = None,
    n: int | None = None,
    tolerance: float | None = None,
    alpha: float | None = None,
) -> AssertionResult:
    """Assert that `path` is a Markov chain with the transition matrix `matrix`.

    `path` is the states visited, a function from a number of steps to them, or a function that
    gives the next state on each call. `states` names the rows; by default they are 0, 1, 2, ...
    `tolerance` is the error in a transition probability that must be caught, in every row that
    the chain keeps returning to.

    >>> flips = np.random.default_rng(1).integers(2, size=10_000)
    >>> assert_markov_chain(flips, [[0.5, 0.5], [0.5, 0.5]]).verdict
    'pass'
    """
    __tracebackhide__ = True
    alpha, chances = resolve_alpha(alpha), arguments.transition_matrix(matrix)
    size, shares = len(chances), _long_run_shares(chances)
    rarest = float(shares[shares > 1e-9].min())
    steps = draws.planned_size(
        n, tolerance, lambda count: _detectable_chance(0.8 * rarest * count, size, alpha)
    )
    walk = transitions.path_for(chances, _path(path, steps or DEFAULT_STEPS), states)
    left = walk.counts.sum(axis=1)
    gaps = np.array([_detectable_chance(departures, size, alpha) for departures in left])
    # A row with one possible move is proved wrong by a single other one.
    free = chances.max(axis=1) < 1
    tested, thin = free & (gaps <= BLUNTEST), free & (gaps > BLUNTEST)
    rows = free & (shares > 1e-9) if tolerance else tested
    detectable = float(gaps[rows].max()) if rows.any() else math.inf if free.any() else 0.0
    evidence = Evidence(
        claim="the path is a Markov chain with the given matrix",
        n=len(walk.codes) - 1,
        tests=[*transitions.matrix_tests(walk, chances), *transitions.markov_tests(walk)],
        detectable=detectable,
        caught=f"an error of about {detectable:.2g} in a transition probability",
        needed=min(tolerance or BLUNTEST, BLUNTEST),
        diagnose=lambda failed: _chain_cause(failed, walk, chances),
        notes=transitions.thin_rows_note(walk, np.flatnonzero(thin)),
    )
    return conclude("assert_markov_chain", evidence, alpha)


def _path(path: Any, steps: int) -> Any:
    """A sampler may count the start as a step, or not."""
    if callable(path) and (vectorised := draws.sized_call(path)) is not None:
        return vectorised(steps)
    return draws.sample_of(path, steps) if draws.is_sampler(path) else path


def _detectable_chance(departures: float, states: int, alpha: float) -> float:
    if departures < 1:
        return math.inf
    # The mixture over unknown chances costs a factor of 2 sqrt(n) in the p-value.
    return detectable_gap(departures, alpha, _CHAIN_TESTS * states**2 * math.sqrt(departures))


def _long_run_shares(matrix: Floats) -> Floats:
    """The share of time in each state from an even start; idling half the time removes cycles."""
    power = (matrix + np.eye(len(matrix))) / 2
    for _ in range(30):
        power = power @ power
        power /= power.sum(axis=1, keepdims=True)
    return np.asarray(power.mean(axis=0))


def _chain_cause(failed: set[str], path: transitions.Path, matrix: Floats) -> str:
    def fits(other: Floats) -> bool:
        sums = other.sum(axis=1, keepdims=True)
        rows = np.divide(other, sums, out=matrix.copy(), where=sums > 0)
        return transitions.matrix_tests(path, rows)[0].deciding_log10_p > -2

    if "memory" in failed:
        return "the next state depends on more than the present one."
    if "change" in failed:
        return "the transition probabilities change as the run goes on."
    if fits(matrix.T):
        return "the matrix is transposed: the path follows its columns."
    if fits(matrix - np.diag(np.diag(matrix))):
        return "the path leaves out the steps on which the state stays the same."
    if any(fits(np.tile(row, (len(matrix), 1))) for row in matrix[:20]):
        return "the same row is used at every step: is the present state ever updated?"
    return ""
