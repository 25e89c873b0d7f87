"""The shape of a check: an accumulator that takes blocks and gives results at any time."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rngaudit.core.arrays import Array
from rngaudit.core.errors import InputError
from rngaudit.core.results import Finding, TestResult

UNLIMITED = 2**62


@dataclass(frozen=True)
class Layout:
    """What the words that a check is fed stand for.

    Words are `uint32`, and all 32 bits are uniform for a sound source. Where the source has fewer,
    its own are the top `bits` and the rest are filled from a sound generator.
    """

    bits: int = 32
    #: The number, in the source's word, of the bit at the top of these words.
    top_bit: int = 31
    #: The number of different values the source can give.
    size: int = 2**32
    #: Seeds whatever randomisation a check needs.
    seed: int = 0


class Check(ABC):
    """Subclasses take the layout and then keyword parameters, each with a default.

    State lives in attributes that are numbers or NumPy arrays, so that a checkpoint can store it.
    Results must not depend on how the words were cut into blocks.
    """

    #: One sentence on what a failure would harm.
    harm: ClassVar[str] = ""
    finding: ClassVar[Finding] = "statistical"
    #: The view it is fed when its line in the battery names none.
    view: ClassVar[str] = "high"

    #: The fewest words its null law needs; with fewer it is skipped.
    least_words: int = 1
    #: It is fed no more than this.
    most_words: int = UNLIMITED

    def __init__(self, layout: Layout) -> None:
        self.layout = layout

    @abstractmethod
    def update(self, words: Array) -> None:
        """Take the next block. `words` is shared with other checks: neither change nor keep it."""

    @abstractmethod
    def results(self) -> list[TestResult]:
        """The tests on all the words so far. A test named "" takes the name of the check."""


class FrameCheck(Check):
    """A check that works on whole frames of a fixed number of words."""

    def __init__(self, layout: Layout, frame_words: int) -> None:
        super().__init__(layout)
        self.frame_words = self.least_words = frame_words
        self.frames = 0
        self._partial = np.empty(frame_words, np.uint32)
        self._held = 0

    @abstractmethod
    def take_frames(self, frames: Array) -> None:
        """Take one or more frames, as the rows of a contiguous array."""

    def update(self, words: Array) -> None:
        size = self.frame_words
        if self._held:
            taken = min(size - self._held, len(words))
            self._partial[self._held : self._held + taken] = words[:taken]
            self._held += taken
            if self._held < size:
                return
            self._take(self._partial)
            words = words[taken:]
        self._held = len(words) % size
        whole = len(words) - self._held
        if whole:
            self._take(words[:whole])
        self._partial[: self._held] = words[whole:]

    def _take(self, words: Array) -> None:
        self.take_frames(words.reshape(-1, self.frame_words))
        self.frames += len(words) // self.frame_words


class SampleCheck(Check):
    """A check that keeps the first words and looks at them all at once."""

    def __init__(self, layout: Layout, most_words: int, dtype: type = np.uint32) -> None:
        super().__init__(layout)
        self.most_words = most_words
        self._kept: Array = np.zeros(most_words, dtype)
        self._held = 0

    @property
    def sample(self) -> Array:
        return self._kept[: self._held]

    def update(self, words: Array) -> None:
        taken = words[: self.most_words - self._held]
        self._kept[self._held : self._held + len(taken)] = taken
        self._held += len(taken)


def within(name: str, value: int, least: int, most: int) -> int:
    """A check's whole-number parameter, validated."""
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}")
    return value
