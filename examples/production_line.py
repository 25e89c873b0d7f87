"""A whole study on SimPy: audit the generator, fit the inputs, find the warm-up, estimate.

Parts pass a machine that sometimes breaks down, then an inspection that sends 10% back to be
machined again. Times are in minutes. The line keeps up with its arrivals: 60 parts an hour.
"""

from pathlib import Path

import numpy as np
import simpy

import rngaudit
from rngaudit import output

RECORDS = Path(__file__).parent / "data" / "line_times.csv"


def fit_inputs():
    """A SciPy distribution for each of the recorded activities."""
    records, laws = np.genfromtxt(RECORDS, delimiter=",", names=True), {}
    for name in ("machining", "inspection", "uptime", "repair"):
        result = rngaudit.fit(records[name], ["uniform", "exponential", "normal"], seed=1)
        parameters = ", ".join(f"{k} {v:.4g}" for k, v in result.best.parameters.items())
        print(f"{name}: {result.best.family} with {parameters}")
        laws[name] = result.distribution
    return laws


def throughput(rng, laws, hours):
    """The good parts per hour in each ten minutes, starting from an empty line."""
    env, finished = simpy.Environment(), np.zeros(6 * hours)
    machine, inspector = simpy.PriorityResource(env), simpy.Resource(env)

    def times(name):
        while True:
            yield from laws[name].rvs(1000, random_state=rng.stream(name))

    draws = {name: times(name) for name in laws}

    def use(resource, activity, **priority):
        with resource.request(**priority) as turn:
            yield turn
            yield env.timeout(next(draws[activity]))

    def part():
        while True:
            yield from use(machine, "machining", priority=1)
            yield from use(inspector, "inspection")
            if rng.stream("rework").random() >= 0.1:
                break
        finished[int(env.now // 10)] += 1

    def arrivals():
        while True:
            yield env.timeout(rng.stream("arrivals").exponential(1))
            env.process(part())

    def breakdowns():
        while True:
            yield env.timeout(next(draws["uptime"]))
            yield from use(machine, "repair", priority=0)  # once the part in hand is done

    env.process(arrivals())
    env.process(breakdowns())
    env.run(until=60 * hours)
    return 6 * finished


def study(seed=1):
    audit = rngaudit.audit(output.Streams(seed), battery="classic")
    print(f"generator: {audit.verdict}")
    laws = fit_inputs()
    runs = [throughput(output.Streams(seed, run), laws, hours=40) for run in range(20)]
    print(warmup := output.find_warmup(runs))
    print(result := output.replication_deletion(runs, warmup=warmup.warmup))
    return audit, result


if __name__ == "__main__":
    study()
