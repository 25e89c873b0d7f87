"""How often the assertions fail correct code, at levels loose enough to count, and catch flaws.

python benchmarks/testing_calibration.py [RUNS]
"""

import sys
import warnings

import numpy as np
from scipy import stats
from tabulate import tabulate
from testing_flaws import FLAWS

from rngaudit import sampling, testing

LEVELS = (0.1, 0.01)
SIZE = 2000
MATRIX = [[0.7, 0.2, 0.1], [0.3, 0.3, 0.4], [0.5, 0.0, 0.5]]
DAY = sampling.PiecewiseRate((0, 2, 5, 8), (10, 40, 5))
NORMAL, POISSON = stats.norm(), stats.poisson(3)


def correct_code(rng):
    """Each case gives a result, whose tests are judged afterwards at each level."""
    stream = sampling.Stream(rng)
    return {
        "distribution: normal": lambda: testing.assert_distribution(rng.normal, NORMAL, n=SIZE),
        "distribution: normal to one decimal": lambda: testing.assert_distribution(
            rng.normal(size=SIZE).round(1), NORMAL
        ),
        "distribution: Poisson": lambda: testing.assert_distribution(rng.poisson(3, SIZE), POISSON),
        "independent: Cauchy": lambda: testing.assert_independent(rng.standard_cauchy(SIZE)),
        "same distribution": lambda: testing.assert_same_distribution(*rng.poisson(3, (2, SIZE))),
        "mean: lognormal, sigma 2": lambda: testing.assert_mean(
            rng.lognormal(0, 2, SIZE), np.exp(2)
        ),
        "proportion": lambda: testing.assert_proportion(rng.random(SIZE) < 0.1, 0.1),
        "shuffle": lambda: testing.assert_uniform_shuffle(rng.random((SIZE, 5)).argsort(axis=1)),
        "Poisson process, whole seconds": lambda: testing.assert_poisson_process(
            np.floor(sampling.poisson_process(stream, 2, SIZE / 2)), 2, horizon=SIZE / 2
        ),
        "Markov chain": lambda: testing.assert_markov_chain(
            sampling.markov_chain(stream, MATRIX, SIZE), MATRIX
        ),
        "estimate_rate": lambda: sampling.estimate_rate(
            [sampling.nonstationary_poisson(stream, DAY, 8) for _ in range(5)], DAY.edges
        ),
        "estimate_transitions": lambda: sampling.estimate_transitions(
            sampling.markov_chain(stream, MATRIX, SIZE)
        ),
    }


def whole_p(result):
    """The smallest alpha at which the result would be a failure."""
    logs = [test.deciding_log10_p for test in result.tests if test.outcome != "skipped"]
    return 10 ** min(logs) * len(logs)


def catches(draw, law, rng):
    try:
        testing.assert_distribution(lambda size: draw(rng, size), law)
    except testing.RandomnessError as error:
        return error.result.verdict == "fail"
    return False


def main(runs):
    warnings.simplefilter("ignore", testing.CoarseDrawsWarning)
    rng, rows = np.random.default_rng(1), []
    for name, run in correct_code(rng).items():
        p_values = np.array([whole_p(run()) for _ in range(runs)])
        rows.append([name, *(f"{np.mean(p_values <= level):.3f}" for level in LEVELS)])
    headers = [f"correct code, {runs:,} runs", *(f"fails at alpha {level}" for level in LEVELS)]
    print(tabulate(rows, headers, "github", disable_numparse=True), end="\n\n")
    tries = max(runs // 50, 1)
    rows = [[name, sum(catches(*flaw, rng) for _ in range(tries))] for name, flaw in FLAWS.items()]
    print(tabulate(rows, ["flaw", f"caught in {tries} runs"], "github"))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
