"""How long `rngaudit inspect` takes as a whole process, and how fast the generators fill.

Run: python benchmarks/inspect_speed.py
"""

import subprocess
import sys
import time
import timeit
from functools import partial

import numpy as np
from tabulate import tabulate

from rngaudit.generators.catalogue import CATALOGUE, make_generator
from rngaudit.generators.words import WordReader

INSPECTIONS = {
    "RANDU": ["randu"],
    "modulus 2^128": ["lcg128"],
    "modulus 2^128, 16 dimensions": ["lcg128", "--dimensions", "16"],
    "128-bit prime modulus": ["lcg:a=3^80,m=2^128-159"],
    "product of two 64-bit primes": ["lcg:a=3^80,m=(2^64-59)*(2^64-83)"],
    "MRG32k3a, 16 dimensions": ["mrg32k3a", "--dimensions", "16"],
    "234-bit modulus, too hard to factor": ["lcg:a=3^140,m=(2^127-1)*(2^107-1)"],
}
NUMPY = {"pcg64": "PCG64", "pcg64dxsm": "PCG64DXSM", "philox": "Philox", "sfc64": "SFC64"}
BLOCK = 2**16


def seconds_to_inspect(arguments: list[str]) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-m", "rngaudit", "inspect", *arguments]
    finished = subprocess.run(command, capture_output=True, text=True)
    if finished.stderr:
        sys.exit(finished.stderr)
    return time.perf_counter() - start


def nanoseconds_each(read) -> float:
    return min(timeit.repeat(partial(read, BLOCK), number=8, repeat=5)) / (8 * BLOCK) * 1e9


def generator_row(name: str) -> list[object]:
    source = make_generator(name, 1)
    peer = getattr(np.random, NUMPY[name])(1).random_raw if name in NUMPY else None
    readers = (source.read, WordReader(source, 1).read, peer)
    return [name, *(read and nanoseconds_each(read) for read in readers)]


def main() -> None:
    rows = [[case, seconds_to_inspect(arguments)] for case, arguments in INSPECTIONS.items()]
    print(tabulate(rows, ["inspect", "seconds"], "github", floatfmt=".2f"), end="\n\n")
    headers = ["generator", "ns per output", "ns per audited word", "ns in NumPy"]
    print(tabulate(map(generator_row, CATALOGUE), headers, "github", floatfmt=".1f"))


if __name__ == "__main__":
    main()
