"""Time and memory of `audit`, `fit` and `output` on a file of the usual size, and ten times that.

python benchmarks/sizes.py
"""

import tempfile
from pathlib import Path

import numpy as np
from processes import RNGAUDIT, measured
from scipy.signal import lfilter
from tabulate import tabulate


def words(path, rng, count):
    path.write_bytes(rng.bytes(4 * count))


def text(draw):
    return lambda path, rng, count: np.savetxt(path, draw(rng, count), "%.9f")


CASES = [
    ("audit --battery deep --format u32", 2**24, words),
    ("audit", 10**6, text(lambda rng, n: rng.random(n))),
    ("fit --seed 1", 10**4, text(lambda rng, n: rng.gamma(3, 2, n))),
    ("output", 10**6, text(lambda rng, n: lfilter([1], [1, -0.9], rng.normal(1, 1, n)))),
]


def rows(path):
    for command, usual, write in CASES:
        for count in (usual, 10 * usual):
            write(path, np.random.default_rng(1), count)
            run = measured([*RNGAUDIT, *command.split(), path])
            if run.status not in (0, 1):
                raise SystemExit(run.output)
            yield f"`{command}`", f"{count:,}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        table = list(rows(Path(folder) / "values"))
    print(tabulate(table, ["command", "values", "seconds", "MB"], "github", disable_numparse=True))
