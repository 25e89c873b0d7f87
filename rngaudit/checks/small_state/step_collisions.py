"""Collisions among the differences of words a fixed distance apart."""

import numpy as np

from rngaudit.checks.base import Layout
from rngaudit.checks.small_state.collisions import Collisions
from rngaudit.checks.small_state.differences import Differences
from rngaudit.core.arguments import require_whole
from rngaudit.core.arrays import U32
from rngaudit.core.results import TestResult


class StepCollisions(Collisions):
    """A counter's low bits are the same a power of two later, so a weak mix has few such steps.

    Differences at one lag are as uniform and independent as the words, so their collisions have
    the law that `Collisions` uses.

    Parameters
    ----------
    layout : Layout
        What the words stand for.
    distance : int
        How far apart the words are.
    watched : int
        2^`watched` of the possible differences are watched.
    """

    harm = Differences.harm

    def __init__(self, layout: Layout, *, distance: int = 2**20, watched: int = 26) -> None:
        super().__init__(layout, watched=watched)
        self._past = np.zeros(require_whole("distance", distance, 1024, 2**26), np.uint32)
        self._words = 0
        self.least_words += distance
        self.variant = f"{distance}"

    def update(self, words: U32) -> None:
        while len(words):
            past = self._past[self._words % len(self._past) :][: len(words)]
            if self._words >= len(self._past):
                super().update(words[: len(past)] - past)
            past[:], words = words[: len(past)], words[len(past) :]
            self._words += len(past)

    def results(self) -> list[TestResult]:
        self.what = f"differences of words {len(self._past):,} apart{self._where_counted()}"
        return super().results()


CHECK = StepCollisions
