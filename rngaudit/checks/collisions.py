"""Collisions: how often a tuple of words falls into a cell that is already taken."""

import math

import numpy as np

from rngaudit.checks.base import Check, Layout, within
from rngaudit.core import tails
from rngaudit.core.arrays import U32, U64
from rngaudit.core.control import two_sided
from rngaudit.core.errors import InputError
from rngaudit.core.jit import kernel
from rngaudit.core.results import TestResult

_SCRAMBLE = 0x9E3779B97F4A7C15
_CHUNK = 4096
_LOAD = 4  # cells per tuple at the end of a round
_LEAST_THINNING_BITS = 4


class Collisions(Check):
    """Tuples overlap. Only a fixed, scattered set of 2^`watched` cells is kept in memory.

    Equal tuples are watched or ignored together, so every word counts, at little cost; and the
    neighbours of a collision, which overlap would make collide too, are nearly always ignored.
    """

    harm = "Values recur too often or too seldom: random keys, hashes and rare events are affected."

    def __init__(
        self, layout: Layout, *, dimension: int = 1, bits: int = 32, watched: int = 26
    ) -> None:
        super().__init__(layout)
        self._dimension = within("dimension", dimension, 1, 64)
        self._bits = within("bits", bits, 1, 32)
        self._watched = within("watched", watched, 10, 30)
        self._key_bits = dimension * bits
        if not watched + _LEAST_THINNING_BITS * (dimension > 1) <= self._key_bits <= 64:
            raise InputError(
                "dimension x bits must be at most 64, and at least watched "
                f"(watched + {_LEAST_THINNING_BITS} for tuples)"
            )
        self.least_words = 2 ** (self._key_bits - watched // 2 + 1)
        self.variant = f"{dimension}x{bits}"
        self._taken = np.zeros(2**watched // 64, np.uint64)
        #: The current tuple, the words still missing from it, tuples watched, collisions.
        self._state = np.array([0, dimension - 1, 0, 0], np.uint64)

    def update(self, words: U32) -> None:
        _collide(words, self._bits, self._key_bits, self._watched, self._taken, self._state)

    def results(self) -> list[TestResult]:
        cells, (tuples, collisions) = 2**self._watched, self._state[2:].tolist()
        rounds, rest = divmod(tuples, cells // _LOAD)
        mean = rounds * expected_collisions(cells // _LOAD, cells)
        mean += expected_collisions(rest, cells)
        what = "values" if self._dimension == 1 else f"{self._dimension}-tuples"
        details = {"expected": mean} | self._diagnosis(collisions, mean)
        return [
            TestResult.measured(
                "",
                collisions,
                collision_log10_p(collisions, mean),
                f"Of {tuples:,} {what} that were watched, {collisions:,} had come up before, "
                f"where {mean:,.1f} were expected.",
                details=details,
            )
        ]

    def _diagnosis(self, collisions: int, mean: float) -> dict[str, str]:
        width = min(self._bits, self.layout.bits)
        if self._dimension > 1 or self._bits < 32 or not mean:
            return {}
        if not collisions:
            return {"looks_like": f"never repeats a value, as a {width}-bit state would"}
        if collisions > 1.2 * mean:
            often = f"{collisions / mean:,.1f} times as often as chance"
            return {"looks_like": f"repeats values {often}, as if many could never come up"}
        return {}


def expected_collisions(draws: int, cells: int) -> float:
    if draws < cells * 1e-4:  # the closed form would cancel to noise
        return draws * (draws - 1) / (2 * cells) * (1 - (draws - 2) / (3 * cells))
    return draws + cells * math.expm1(draws * math.log1p(-1 / cells))


def collision_log10_p(collisions: int, mean: float) -> float:
    """A number of collisions is a sum of independent indicators, with tails inside Poisson's."""
    return two_sided(tails.poisson_lower(collisions, mean), tails.poisson_upper(collisions, mean))


@kernel
def _collide(words: U32, bits: int, key_bits: int, watched: int, taken: U64, state: U64) -> None:
    one = np.uint64(1)
    key, missing, tuples, collisions = state[0], state[1], state[2], state[3]
    up, down = np.uint64(bits & 63), np.uint64((32 - bits) & 63)
    # An odd multiplier permutes the keys; moved to the top, it also drops words that are too old.
    scramble = np.uint64(_SCRAMBLE) << np.uint64(64 - key_bits)
    last_watched = ~np.uint64(0) >> np.uint64(key_bits - watched)
    round_mask = np.uint64((1 << watched) // _LOAD - 1)
    found = np.empty(_CHUNK + 1, np.uint64)
    for i in range(min(np.int64(missing), len(words))):
        key = (key << up) | (np.uint64(words[i]) >> down)
    for start in range(np.int64(missing), len(words), _CHUNK):
        # Gathered first, without a branch, so that the visits to memory overlap.
        chunk, count = words[start : start + _CHUNK], np.uint64(0)
        for i in range(len(chunk)):
            key = (key << up) | (np.uint64(chunk[i]) >> down)
            found[count] = key * scramble
            count += np.uint64(key * scramble <= last_watched)
        for i in range(np.int64(count)):
            cell = found[i] >> np.uint64(64 - key_bits)
            slot, place = cell >> np.uint64(6), cell & np.uint64(63)
            collisions += (taken[slot] >> place) & one
            taken[slot] |= one << place
            tuples += one
            if not tuples & round_mask:
                for j in range(len(taken)):
                    taken[j] = 0
    state[0], state[2], state[3] = key, tuples, collisions
    state[1] = missing - min(missing, np.uint64(len(words)))


CHECK = Collisions
