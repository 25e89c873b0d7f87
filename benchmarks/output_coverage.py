"""How often each nominal 95% interval covers a known answer.

    python -m benchmarks.output_coverage [--trials N] [SECTION...]

Sections: methods, lengths, independent, sequential, reduction. All take about six minutes.
"""

import argparse
import inspect
import math

import numpy as np
from scipy import special
from tabulate import tabulate

from benchmarks import output_models as models
from rngaudit import output

QUEUES_AND_AR = [models.mm1(0.5), models.mm1(0.8), models.mm1(0.9), models.ar1(0.9)]
LENGTHS = [1000, 3000, 10_000, 30_000, 200_000]
LONG = 200_000


def share(flags):
    return f"{100 * np.mean(flags):.1f}%" if len(flags) else "-"


def covers(interval, truth):
    return None not in (interval.low, interval.high) and interval.low <= truth <= interval.high


def accepted(results):
    return [result for result in results if result.verdict == "pass"]


def methods(rng, trials):
    """Each steady-state method on 200,000 values."""
    analyses = {
        "batch means": output.steady_state,
        "Law and Carson": output.law_carson,
        "replication-deletion, 10 runs": output.replication_deletion,
        "regenerative": output.regenerative,
    }
    for process in QUEUES_AND_AR:
        results = {name: [] for name in analyses}
        for _ in range(trials):
            series = process.draw(rng, LONG)
            runs = [process.draw(rng, LONG // 10) for _ in range(10)]
            for name, analyse in analyses.items():
                if name != "regenerative" or process.name.startswith("M/M/1"):
                    results[name].append(analyse(runs if "runs" in name else series))
        for name, found in results.items():
            if found:
                kept, spread = accepted(found), np.std([r.mean for r in found])
                yield {
                    "model": process.name,
                    "method": name,
                    "accepted": share([r.enough_data for r in found]),
                    "covers": share([covers(r, process.mean) for r in kept]),
                    "textbook": share([covers(r.textbook, process.mean) for r in kept]),
                    "naive": share([covers(r.naive, process.mean) for r in found]),
                    "width": f"{np.median([r.high - r.low for r in found]) / 3.92 / spread:.2f}",
                }


def lengths(rng, trials):
    """`steady_state` by length: the share accepted, and the coverage among those.

    Each cell has half the trials, and the longest a tenth.
    """
    others = [value for value in vars(models).values() if isinstance(value, models.Process)]
    for process in [*QUEUES_AND_AR, models.ar1(0.99), *others, models.mm1(1.0), models.mm1(1.05)]:
        row = {"model": process.name}
        for length in LENGTHS:
            count = trials // (10 if length == LONG else 2)
            found = [output.steady_state(process.draw(rng, length)) for _ in range(count)]
            hits = [covers(result, process.mean) for result in accepted(found)]
            coverage = share(hits) if len(hits) >= 50 else f"{sum(hits)} of {len(hits)}"
            row[f"{length:,}"] = f"{len(hits) / count:.1%} / {coverage}" if hits else "none"
        yield row


def table_of(cases, trials):
    for name, (analyse, truths) in cases.items():
        found = [analyse() for _ in range(trials)]
        truths = np.atleast_1d(truths)
        hits = np.array([all(map(covers, getattr(r, "intervals", [r]), truths)) for r in found])
        passed = np.array([result.verdict == "pass" for result in found])
        yield (
            found,
            {
                "case": name,
                "accepted": share(passed),
                "covers": share(hits[passed]),
                "warned": share([bool(result.warnings) for result in found]),
            },
        )


def independent(rng, trials):
    """Intervals across replications."""
    interval, queue = output.confidence_interval, models.mm1(0.5)
    # By Spitzer's identity, from the chance that each step of the walk leaves it above zero.
    first_waits = np.cumsum([0, *(expected_excess(k) / k for k in range(1, 100))]).mean()

    def time_weighted():
        times = np.cumsum(rng.exponential(1, (20, 50)), axis=1)
        return output.across_runs(rng.poisson(3, (20, 50)), times=times)

    def designs():
        shared = rng.normal(size=20)
        return {name: shared + rng.normal(i, 0.3, 20) for i, name in enumerate("abc")}

    cases = {
        "t, 10 normal": (lambda: interval(rng.normal(size=10)), 0),
        "t, 10 exponential": (lambda: interval(rng.exponential(1, 10)), 1),
        "t, 100 exponential": (lambda: interval(rng.exponential(1, 100)), 1),
        "t, 30 runs of 100 M/M/1 waits": (
            lambda: output.across_runs([queue.draw(rng, 100) for _ in range(30)]),
            first_waits,
        ),
        "t, 20 time-weighted runs": (time_weighted, 3),
        "t, 20 runs' proportions": (
            lambda: output.across_runs(rng.exponential(1, (20, 100)), above=1),
            math.exp(-1),
        ),
        "t, 20 runs' 0.9 quantiles": (
            lambda: output.across_runs(rng.exponential(1, (20, 1000)), quantile=0.9),
            math.log(10),
        ),
        "proportion 0.2, 50 runs": (lambda: interval(rng.random(50) < 0.2), 0.2),
        "proportion 0.01, 500 runs": (lambda: interval(rng.random(500) < 0.01), 0.01),
        "0.9 quantile, 100 runs": (
            lambda: interval(rng.exponential(1, 100), quantile=0.9),
            math.log(10),
        ),
        "joint, 5 measures": (lambda: interval(rng.normal(size=(20, 5)), joint=True), [0] * 5),
        "paired, 3 designs": (lambda: output.paired_comparison(designs()), [-1, -2, -1]),
    }
    return (row for _, row in table_of(cases, trials))


def expected_excess(steps):
    """E max(0, services - gaps) over `steps` customers of an M/M/1 queue at load 0.5."""
    # The ratio of two gamma sums has a beta law; size-biasing adds one to a shape.
    return steps * (
        special.betaincc(steps + 1, steps, 2 / 3) - 2 * special.betaincc(steps, steps + 1, 2 / 3)
    )


def sequential(rng, trials):
    """`replicate`, stopping at a wanted precision."""

    def until(model, **precision):
        seed = lambda: int(rng.integers(2**62))  # noqa: E731
        return lambda: output.replicate(model, **precision, seed=seed(), jobs=1, progress=False)

    cases = {
        "normal, half-width 0.25": (until(lambda r: r.normal(), half_width=0.25), 0),
        "exponential, relative 0.2": (until(lambda r: r.exponential(), relative=0.2), 1),
        "lognormal, half-width 0.5": (until(lambda r: r.lognormal(), half_width=0.5), math.e**0.5),
        "0/1 at 0.05, half-width 0.04": (until(lambda r: r.random() < 0.05, half_width=0.04), 0.05),
        "cost in 1 run of 20, half-width 0.5": (
            until(lambda r: r.exponential(20) * (r.random() < 0.05), half_width=0.5),
            1,
        ),
    }
    for found, row in table_of(cases, trials):
        yield row | {"median runs": int(np.median([result.runs for result in found]))}


def reduction(rng, trials):
    """Variance reduction."""

    def antithetic():
        u = rng.random(50)
        return output.antithetic_pairs(np.exp(u), np.exp(1 - u))

    def controls(runs, powers):
        u = rng.random((runs, 1))
        outcomes = np.exp(u[:, 0]) + rng.normal(0, 0.05, runs)
        return output.control_variates(outcomes, u**powers, 1 / (powers + 1))

    def conditioning():
        y = rng.normal(size=100)
        return output.conditioning(special.ndtr(y - 1), raw=y + rng.normal(size=100) > 1)

    def stratified():
        return output.stratified(np.exp((np.arange(10)[:, None] + rng.random((10, 5))) / 10))

    def importance(shift, scale, outcome, **options):
        x = rng.normal(shift, scale, 1000)
        logs = ((x - shift) / scale) ** 2 / 2 - x**2 / 2 + math.log(scale)
        return output.importance_sampling(outcome(x), log_weights=logs, **options)

    cases = {
        "antithetic, 50 pairs": (antithetic, math.e - 1),
        "1 control, 20 runs": (lambda: controls(20, np.array([1])), math.e - 1),
        "3 controls, 20 runs": (lambda: controls(20, np.array([1, 2, 3])), math.e - 1),
        "conditioning, 100 runs": (conditioning, special.ndtr(-(0.5**0.5))),
        "10 strata of 5": (stratified, math.e - 1),
        "importance, P(Z > 4)": (lambda: importance(4, 1, lambda x: x > 4), special.ndtr(-4)),
        "importance, normalised": (lambda: importance(0, 1.5, np.square, normalise=True), 1),
        "importance, sampler too narrow": (lambda: importance(0, 0.5, np.square), 1),
    }
    for found, row in table_of(cases, trials):
        yield row | {"variance ratio": f"{np.median([r.variance_ratio for r in found]):,.1f}"}


def main():
    sections = {f.__name__: f for f in (methods, lengths, independent, sequential, reduction)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument("--trials", type=int, default=1000)
    arguments = parser.parse_args()
    for name in arguments.sections or sections:
        rows = list(sections[name](np.random.default_rng(0), arguments.trials))
        print(f"\n{inspect.getdoc(sections[name])}\n")
        print(tabulate(rows, "keys", "github", disable_numparse=True), flush=True)


if __name__ == "__main__":
    main()
