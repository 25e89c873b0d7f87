"""How often sound sources fail, and whether each test's p-values are valid.

    python benchmarks/audit_calibration.py batteries [--runs 1000] [--only NAME]
    python benchmarks/audit_calibration.py tails [--seconds 15] [--only CHECK,CHECK]

`batteries` runs whole audits at alpha 0.05. `tails` runs each check alone, on little data (where
an approximation is weakest) and as often as the time allows. A p-value is valid if it is at most x
in at most a share x of runs; "worst excess" is the chance of the largest excess over all tests and
levels, already multiplied by their number, so a value below 0.01 would show an invalid p-value.
"""

import argparse
import time
from collections import defaultdict

import numpy as np
from scipy import stats
from tabulate import tabulate

from rngaudit import audit
from rngaudit.checks.base import Layout
from rngaudit.checks.registry import find_check
from rngaudit.checks.textbook.base import VALUE

ALPHA = 0.05
LEVELS = (0.5, 0.1, 0.05, 1e-2, 1e-3, 1e-4, 1e-5)
SOUND = ("pcg64", "pcg32", "sfc64", "xoshiro256pp")


def typed(count):
    return lambda seed: np.random.default_rng(seed).random(count).round(2)


def built_in(seed):
    return SOUND[seed % len(SOUND)]


AUDITS = {
    "`classic`, 30 typed numbers": ("classic", typed(30), None),
    "`classic`, 1,000 typed numbers": ("classic", typed(1000), None),
    "`classic`, 2^20 numbers": ("classic", built_in, None),
    "`quick`, 64 MiB": ("quick", built_in, None),
    "`deep`, 13 looks to 4 MiB": ("deep", built_in, "4MiB"),
}

#: A check, its number of words, and its parameters.
CHECKS = [
    ("ks", 10_001, {}),
    ("ad", 10, {}),
    ("cvm", 10, {}),
    ("chi-square", 50, {}),
    ("serial", 1000, {}),
    ("autocorrelation", 30, {}),
    ("runs", 2001, {}),
    ("run-lengths", 100, {}),
    ("bit-frequency", 1000, {}),
    ("gap", 2**13, {}),
    ("poker", 2**12, {}),
    ("coupon", 2**14, {}),
    ("maximum", 2**14, {}),
    ("permutation", 15_000, {}),
    ("collisions", 2**15, {"bits": 24, "watched": 24}),
    ("collisions", 2**16, {"dimension": 8, "bits": 3, "watched": 18}),
    ("step-collisions", 2**21, {"distance": 1024}),
    ("birthday-spacings", 2**15, {}),
    ("matrix-rank", 2**13, {"size": 32}),
    ("linear-complexity", 256, {"bits": 4}),
    ("lattice", 400, {"dimension": 4}),
    ("lagged-recurrence", 1000, {}),
    ("overlapping-serial", 25 * 2**8, {"dimension": 8, "bits": 1}),
    ("overlapping-serial", 25 * 2**12, {"dimension": 3, "bits": 4}),
    ("residues", 25 * 15**2, {}),
    ("residues", 2**12, {"unit": 8, "modulus": 3}),
    ("gap16", 2**12, {}),
    ("gap16", 2**18, {}),
    ("gap16", 2**20, {"exact": 2**15}),
    ("hamming", 2**11, {"levels": 4, "history": 6}),
    ("hamming", 2**11, {"unit": 128, "levels": 2, "history": 6}),
    ("majorities", 2**17, {}),
    ("weight-pairs", 2**13, {}),
    ("random-walk", 2**12, {"steps": 128}),
    ("replay", 2**12, {}),
    ("repeated-words", 2**12, {}),
    ("bit-correlation", 2**15, {}),
    ("differences", 2**15 + 1, {"doublings": 0}),
    ("long-lags", 256, {}),
    ("long-lags", 1000, {"length": 128, "rounds": 8}),
    ("lagged-xor", 600, {}),
    ("lagged-triples", 2**13 + 8, {"longest_lag": 8}),
    ("sparse-parities", 3 * 2**14, {"window": 4, "tries": 2}),
    ("twins", 2**20, {"longest_lag": 8}),
    ("twins", 2**23, {"length": 2**23, "longest_lag": 8}),
    ("cell-counts", 2**14 + 1, {}),
    ("cell-counts", 2**20, {}),
    ("cell-counts", 2**18, {"bits": 24, "watched": 20}),
    ("growing-birthdays", 2**16, {"dimension": 5, "bits": 8, "points": 14}),
    ("growing-birthdays", 2**15, {"dimension": 1, "points": 14}),
    ("bit-distances", 2**14, {}),
    ("doubling-lags", 2**15, {"shortest": 1024}),
    ("sliding-collisions", 2**18, {}),
]


def record(log10_ps, tests):
    for test in tests:
        if test.outcome != "skipped":
            log10_ps[test.name].append(test.deciding_log10_p)


def worst_excess(log10_ps):
    chances = [
        stats.binom.sf((np.array(values) <= np.log10(level)).sum() - 1, len(values), level)
        for values in log10_ps.values()
        for level in LEVELS
    ]
    return f"{min(1, min(chances) * len(chances)):.2g}"


def batteries(options):
    yield "audit", "runs", "failed", "tests", "worst excess"
    for name, (battery, source, max_bytes) in AUDITS.items():
        if options.only in name:
            log10_ps, failed = defaultdict(list), 0
            for seed in range(1, options.runs + 1):
                result = audit(source(seed), battery, seed, ALPHA, max_bytes=max_bytes, jobs=1)
                failed += result.verdict != "pass"
                record(log10_ps, result.tests)
            share = f"{failed / options.runs:.1%}"
            yield name, f"{options.runs:,}", share, len(log10_ps), worst_excess(log10_ps)


def tails(options):
    yield "check", "words", "runs", "p <= 0.01", "p <= 0.001", "p <= 0.0001", "worst excess"
    for name, count, parameters in CHECKS:
        if options.only and name not in options.only.split(","):
            continue
        rng, log10_ps, runs = np.random.default_rng(1), defaultdict(list), 0
        kind, deadline = find_check(name), time.process_time() + options.seconds
        while time.process_time() < deadline:
            check, words = kind(Layout(), **parameters), rng.integers(2**32, size=count, dtype="u4")
            if check.view == "values":
                words = np.rec.fromarrays([words / 2**32, words], dtype=VALUE).view(np.ndarray)
            check.update(words)
            record(log10_ps, check.results())
            runs += 1
        shares = [
            f"{max(np.mean(np.array(values) <= power) for values in log10_ps.values()):.2g}"
            for power in (-2, -3, -4)
        ]
        yield f"{name} {check.variant}", f"{count:,}", f"{runs:,}", *shares, worst_excess(log10_ps)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["batteries", "tails"])
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--only", default="", help="a part of an audit's name, or names of checks")
    parser.add_argument("--seconds", type=float, default=15, help="of CPU for each check")
    options = parser.parse_args()
    headers, *rows = {"batteries": batteries, "tails": tails}[options.part](options)
    print(tabulate(rows, headers, "github", disable_numparse=True))
