"""The verdict of the `nist` battery, with its defaults, on flawed and sound sources.

python benchmarks/nist_power.py
"""

import numpy as np
from tabulate import tabulate

import rngaudit

BITS = 100 * 1_000_000


def with_ones_added(excess):
    """Bits that are 1 with the chance 0.5 + excess, as words."""
    rng = np.random.default_rng(1)
    words = rng.integers(0, 2**32, BITS // 32, np.uint32)
    places = rng.choice(BITS, rng.binomial(BITS, 2 * excess), replace=False)
    np.bitwise_or.at(words, places // 32, (1 << places % 32).astype(np.uint32))
    return words


def main():
    sources = {
        "ones with chance 0.5004": with_ones_added(0.0004),
        "one bit in 32 stuck": with_ones_added(0) | np.uint32(1 << 7),
        **{name: name for name in ("randu", "xorshift32", "mt19937", "pcg64")},
    }
    rows = []
    for name, source in sources.items():
        result = rngaudit.audit(source, "nist", seed=1)
        failed = [test for test in result.tests if test.outcome == "fail"]
        worst = min(failed, key=lambda test: test.deciding_log10_p, default=None)
        rows.append([name, result.verdict, len(failed), worst.name if worst else ""])
    print(tabulate(rows, ["source", "verdict", "results failed", "the worst"], "github"))


if __name__ == "__main__":
    main()
