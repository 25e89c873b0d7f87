"""The Walsh transform: from a table by pattern of bits, the signed sum for every parity of them."""

import numpy as np

from rngaudit.core.arrays import Counts
from rngaudit.core.intrinsics import trailing_zeros
from rngaudit.core.jit import kernel


@kernel
def walsh_transform(values: Counts) -> Counts:
    """Entry m sums `values`, negated at each index that shares an odd number of bits with m."""
    values, spare, half = values.copy(), np.empty_like(values), len(values) // 2
    for _ in range(trailing_zeros(len(values))):
        for i in range(half):
            spare[i] = values[2 * i] + values[2 * i + 1]
            spare[half + i] = values[2 * i] - values[2 * i + 1]
        values, spare = spare, values
    return values
