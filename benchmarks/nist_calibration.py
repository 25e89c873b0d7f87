"""How true the p-values of the `nist` battery are on a sound source.

    python benchmarks/nist_calibration.py --length 1000000 --sequences 20000

For each test it prints how often the standard's p-value and the two valid tails fall below a
level, over that level: 1 is exact, and a valid tail must not be above 1 by more than chance.
`mean` is the mean of -ln p, which is 1 for an exact p-value and is what many sequences add up.
The same sequences then make whole runs of several sizes, each given a verdict.
"""

import argparse
from collections import defaultdict

import numpy as np
from tabulate import tabulate

from rngaudit.checks.nist.analysis import Analysis
from rngaudit.checks.nist.ledger import RECORD, enter
from rngaudit.checks.nist.sequence import BitSequence
from rngaudit.checks.nist.suite import tests_for
from rngaudit.core.control import judge
from rngaudit.core.tails import LN10

LEVELS = (1e-2, 1e-3, 1e-4)
ALPHAS = (0.05, 1e-4)


class Runs:
    """Verdicts on consecutive groups of `size` sequences."""

    def __init__(self, tests, size):
        self.size, self.count, self.failed, self.flagged = size, 0, np.zeros(len(ALPHAS), int), 0
        self.ledgers = {test: np.zeros(len(test.variants), RECORD) for test in tests}

    def take(self, readings, number):
        for test, reading in readings.items():
            enter(self.ledgers[test], reading)
        if number % self.size == 0:
            self.close()

    def close(self):
        analyse = Analysis.of_one_sequence if self.size == 1 else Analysis.across_sequences
        results = []
        for test, records in self.ledgers.items():
            for variant, record in enumerate(records):
                results += analyse(Analysis(test, variant, record))
            records[:] = 0
        self.count += 1
        self.failed += [any(r.outcome == "fail" for r in judge(results, a)) for a in ALPHAS]
        self.flagged += any(
            r.details.get("sts_flag", r.p_value < 0.01) for r in results if r.p_value is not None
        )


def excess(log10_ps):
    shares = [np.mean(log10_ps <= np.log10(level)) / level for level in LEVELS]
    return [-LN10 * np.maximum(log10_ps, -20).mean(), *shares]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--length", type=int, default=1_000_000)
    parser.add_argument("--sequences", type=int, default=20_000)
    parser.add_argument("--run-sizes", type=int, nargs="*", default=[10, 100, 1000])
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    tests = [test for test in tests_for(options.length) if not test.obstacle()]
    runs = [Runs(tests, size) for size in sorted({*options.run_sizes, options.sequences})]
    seen = defaultdict(list)
    for number in range(1, options.sequences + 1):
        packed = np.frombuffer(rng.bytes(options.length // 8 + 1), np.uint8)
        sequence = BitSequence(np.unpackbits(packed, count=options.length))
        readings = {test: reading for test in tests if (reading := test.read(sequence))}
        for test, reading in readings.items():
            seen[test.name].append(np.reshape([reading.log10_p, *reading.tails], (3, -1)))
        for run in runs:
            run.take(readings, number)

    rows = []
    for name, columns in seen.items():
        standard, above, below = np.hstack(columns)
        worse = np.maximum(excess(above), excess(below))
        rows.append([name, len(standard), *excess(standard), *worse])
    headers = [f"{law}: {what}" for law in ("standard", "valid") for what in ("mean", *LEVELS)]
    print(tabulate(rows, ["test", "p-values", *headers], "github", floatfmt=".2f"), end="\n\n")
    headers = ["sequences a run", "runs", "flagged by the standard's rules"]
    headers += [f"failed at alpha {alpha}" for alpha in ALPHAS]
    print(tabulate([[r.size, r.count, r.flagged, *r.failed] for r in runs], headers, "github"))


if __name__ == "__main__":
    main()
