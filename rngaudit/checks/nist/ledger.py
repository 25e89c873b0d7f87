"""What is kept of the readings of many sequences: one record of fixed size for each p-value."""

import numpy as np

from rngaudit.checks.nist.base import TALLY_SIZE, Reading
from rngaudit.core.arrays import Array

#: The level at which the standard says that a sequence fails.
LEVEL = 0.01
BINS = 10
#: Each valid tail is counted at or below these.
THRESHOLDS = np.array([LEVEL / 2, *np.arange(1, BINS) / BINS])

RECORD = np.dtype(
    [
        ("sequences", np.int64),
        # The latest sequence's statistic and standard p-value.
        ("statistic", float),
        ("log10_p", float),
        # The standard p-values: how many were below LEVEL, and how many in each tenth.
        ("failed", np.int64),
        ("histogram", np.int64, BINS),
        # The valid tails, above and below: their least, their sum and their counts.
        ("least", float, 2),
        ("sum", float, 2),
        ("within", np.int64, (2, len(THRESHOLDS))),
        ("tally", float, TALLY_SIZE),
    ]
)


def enter(records: Array, reading: Reading) -> None:
    """Add a test's reading of one sequence to `records`, which has one for each variant."""
    rows = len(records)
    records["sequences"] += 1
    records["statistic"], records["log10_p"] = reading.statistic, reading.log10_p
    p_values = 10 ** records["log10_p"]
    records["failed"] += p_values < LEVEL
    records["histogram"][np.arange(rows), np.minimum((p_values * BINS).astype(int), BINS - 1)] += 1
    valid = np.array(reading.tails).reshape(2, rows).T
    records["least"] = np.minimum(records["least"], valid)
    records["sum"] += valid
    records["within"] += 10 ** valid[..., np.newaxis] <= THRESHOLDS
    tally = np.reshape(reading.tally, (rows, -1))
    records["tally"][:, : tally.shape[1]] += tally
