"""Picking the few flagged places out of many, without a branch for each."""

import numpy as np

from rngaudit.core.arrays import Array, Counts
from rngaudit.core.intrinsics import trailing_zeros
from rngaudit.core.jit import kernel

#: Words are handled this many at a time, so that the working arrays stay in the first cache.
CHUNK = 2048


@kernel
def flagged_places(flags: Array, count: int, places: Counts) -> int:
    """Write where `flags[:count]`, a chunk of bytes, is 1; return how many places that is."""
    for i in range(count, CHUNK):
        flags[i] = 0
    eights, found = flags.view(np.uint64), 0
    for group in range(CHUNK // 64):
        mask = np.uint64(0)
        for i in range(8):
            # The product gathers the low bit of each byte into the top byte.
            byte = eights[8 * group + i] * np.uint64(0x0102040810204080) >> np.uint64(56)
            mask |= byte << np.uint64(8 * i)
        while mask:
            places[found] = 64 * group + np.int64(trailing_zeros(mask))
            found += 1
            mask &= mask - np.uint64(1)
    return found
