"""How often a wrong model is rejected at the 5% level, beside `scipy.stats.goodness_of_fit`.

    python benchmarks/fit_power.py [--runs N]

Both get the same samples and 39 resamples. The last row is a true model, recorded to whole units.
"""

import argparse

import numpy as np
from scipy import stats
from tabulate import tabulate

from rngaudit.fitting.fit import fit

ALPHA = 0.05
RESAMPLES = 39
SIZE = 100
#: What the data are, how they are drawn, and the family tried in both libraries.
CASES = [
    ("lognormal, sigma 0.6", stats.lognorm(0.6).rvs, "gamma", stats.gamma),
    ("Weibull, shape 2.5", stats.weibull_min(2.5).rvs, "gamma", stats.gamma),
    ("gamma, shape 3", stats.gamma(3).rvs, "lognormal", stats.lognorm),
    ("gamma, shape 1.4", stats.gamma(1.4).rvs, "exponential", stats.expon),
    (
        "gamma, shape 9, rounded",
        lambda size, random_state: np.rint(random_state.gamma(9, 0.7, size)),
        "gamma",
        stats.gamma,
    ),
]


def rejections(values, family, law, rng):
    result = fit(values, family, resamples=RESAMPLES, seed=int(rng.integers(2**31)))
    ours = {test.name: test.p_value for test in result.candidates[0].tests}
    row = [result.verdict == "fail"]
    for name in ("ks", "ad", "cvm"):
        theirs = stats.goodness_of_fit(
            law, values, known_params={"loc": 0}, statistic=name, n_mc_samples=RESAMPLES, rng=rng
        )
        row += [ours[name] <= ALPHA, theirs.pvalue <= ALPHA]
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=300)
    runs, rows = parser.parse_args().runs, []
    for label, draw, family, law in CASES:
        rng = np.random.default_rng(1)
        samples = [draw(size=SIZE, random_state=rng) for _ in range(runs)]
        rates = 100 * np.mean([rejections(values, family, law, rng) for values in samples], axis=0)
        pairs = [f"{ours:.0f} / {theirs:.0f}" for ours, theirs in rates[1:].reshape(-1, 2)]
        rows.append([label, family, f"{rates[0]:.0f}", *pairs])
    print(f"Percent rejected of {runs} samples of {SIZE} values: rngaudit / SciPy.\n")
    print(tabulate(rows, ["data", "model", "verdict", "KS", "AD", "CvM"], "github"))


if __name__ == "__main__":
    main()
