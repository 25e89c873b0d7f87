"""Picking the few flagged places out of many, without a branch for each."""

import numpy as np

from rngaudit.core.arrays import Array, Counts
from rngaudit.core.intrinsics import matches, popcount, positives, trailing_zeros
from rngaudit.core.jit import kernel

#: Words are handled this many at a time, so that the working arrays stay in the first cache.
CHUNK = 2048


@kernel
def flagged_places(flags: Array, count: int, places: Counts) -> int:
    """Write where `flags[:count]`, a chunk of bytes, is 1; return how many places that is."""
    for i in range(count, CHUNK):
        flags[i] = 0
    found = 0
    for start in range(0, CHUNK, 64):
        mask = positives(flags, start)
        while mask:
            places[found] = start + np.int64(trailing_zeros(mask))
            found += 1
            mask &= mask - np.uint64(1)
    return found


@kernel
def places_of_zeros(values: Array, mask: int, places: Counts) -> int:
    """Write where `values` has no bit of `mask` set; return how many places that is.

    `places` must have room for two more than there are values.
    """
    one, found, whole = np.uint64(1), np.uint64(0), len(values) // 64 * 64
    for start in range(0, whole, 64):
        hits = matches(values, start, mask, 0)
        at, found = found, found + popcount(hits)
        while True:
            # Two at a time, and even if there are none, so that the branch is easy to predict.
            for _ in range(2):
                places[at] = start + np.int64(trailing_zeros(hits))
                at, hits = at + one, hits & (hits - one)
            if not hits:
                break
    for place in range(whole, len(values)):
        places[found] = place
        found += np.uint64(not values[place] & mask)
    return int(found)
