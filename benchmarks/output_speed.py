"""The time and memory of `steady_state`, at three lengths.

python -m benchmarks.output_speed
"""

import timeit
import tracemalloc

import numpy as np
from tabulate import tabulate

from benchmarks.output_models import mm1
from rngaudit.output import steady_state


def measure(length):
    waits = mm1(0.8).draw(np.random.default_rng(0), length)
    seconds = min(timeit.repeat(lambda: steady_state(waits), number=1, repeat=3))
    tracemalloc.start()
    steady_state(waits)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{length:,}", f"{seconds:.3f}", f"{1e9 * seconds / length:.0f}", f"{peak / 2**20:.0f}"


if __name__ == "__main__":
    rows = [measure(10**power) for power in (5, 6, 7)]
    print(tabulate(rows, ["values", "seconds", "ns per value", "extra MiB"], "github"))
