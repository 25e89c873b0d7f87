"""Counting how often each of the 65,536 half-words comes up."""

import numpy as np

from rngaudit.core.arrays import Array
from rngaudit.core.jit import kernel

_HALVES_PER_TALLY = 2**21  # 32 to a cell, so a sound source's counts fit a byte


@kernel
def count_halves(halves: Array, counts: Array) -> None:
    """Counting in bytes, which stay in the first cache, takes half of the time."""
    for start in range(0, len(halves), _HALVES_PER_TALLY):
        chunk = halves[start : start + _HALVES_PER_TALLY]
        if len(chunk) > len(counts):
            tally = np.zeros(len(counts), np.uint8)
            for i in range(len(chunk)):
                tally[chunk[i]] += 1
            total = np.uint32(0)
            for cell in range(len(counts)):
                total = np.uint32(total + tally[cell])
            if total == len(chunk):  # no byte overflowed
                for cell in range(len(counts)):
                    counts[cell] += tally[cell]
                continue
        for i in range(len(chunk)):
            counts[chunk[i]] += 1
