"""The shape of a check: an accumulator that takes blocks and gives results at any time."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import DTypeLike

from rngaudit.core.alphabet import Alphabet
from rngaudit.core.arrays import Array
from rngaudit.core.results import Finding, TestResult

if TYPE_CHECKING:
    from rngaudit.theory.result import InspectResult

UNLIMITED = 2**62


@dataclass(frozen=True)
class Layout:
    """What the words that a check is fed stand for.

    Words are `uint32`, and all 32 bits are uniform for a sound source. Where the source has fewer,
    its own are the top `bits` and the rest are filled from a sound generator.

    Attributes
    ----------
    bits : int
        How many of a word's top bits are the source's.
    top_bit : int
        The number, in the source's word, of the bit at the top of these words.
    size : int
        The number of different values the source can give.
    reversed : bool
        Whether the bits run from the source's lowest upwards.
    inspection : InspectResult or None
        Period and spectral test, where the generator's parameters are known.
    alphabet : Alphabet or None
        The source's own symbols, where it has a small range or is a stream of bytes or bits.

    Examples
    --------
    >>> Layout(bits=31, top_bit=30).bit_number(2)
    28
    """

    bits: int = 32
    top_bit: int = 31
    size: int = 2**32
    reversed: bool = False
    inspection: "InspectResult | None" = None
    alphabet: Alphabet | None = None

    def bit_number(self, place: int) -> int:
        """The number, in the source's word, of the bit that is `place` below the top."""
        return self.top_bit + place if self.reversed else self.top_bit - place


class Check(ABC):
    """Subclasses take the layout and then keyword parameters, each with a default.

    State lives in attributes that are numbers or NumPy arrays, so that a checkpoint can store it.
    Results must not depend on how the words were cut into blocks.
    A test's `details["looks_like"]` is its line in the diagnosis, should it fail.

    Parameters
    ----------
    layout : Layout
        What the words stand for.

    Attributes
    ----------
    harm : str
        One sentence on what a failure would harm.
    finding : {"statistical", "structural"}
        The kind of its failures. A check that has both says "statistical", and marks the others.
    view : str
        The view it is fed when its line in the battery names none.
    variant : str
        Tells this instance from others of its kind in a test's name, such as "2x16".
    least_words : int
        The fewest words its null law needs; with fewer it is skipped.
    most_words : int
        It is fed no more than this.
    words_passed_over : int
        How many words it was not fed so far, if its line takes only a share of the stream.
        A distance that it reports must allow for them.

    Examples
    --------
    >>> from rngaudit.core.tails import binomial_two_sided
    >>> class TopBit(Check):
    ...     def __init__(self, layout):
    ...         super().__init__(layout)
    ...         self.words = self.ones = 0
    ...     def update(self, words):
    ...         self.words, self.ones = self.words + len(words), self.ones + sum(words >> 31)
    ...     def results(self):
    ...         log10_p = binomial_two_sided(self.ones, self.words, 0.5)
    ...         return [TestResult.measured("", self.ones, log10_p)]
    >>> check = TopBit(Layout())
    >>> check.update(np.zeros(3, np.uint32))
    >>> round(check.results()[0].p_value, 6)
    0.25
    """

    harm: ClassVar[str] = ""
    finding: ClassVar[Finding] = "statistical"
    view: ClassVar[str] = "high"
    variant: str = ""
    least_words: int = 1
    most_words: int = UNLIMITED

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.words_passed_over = 0

    @abstractmethod
    def update(self, words: Array) -> None:
        """Take the next block. `words` is shared with other checks: neither change nor keep it."""

    def take_bits(self, bits: Array) -> None:  # noqa: B027 - most checks need whole words
        """Take the zeros and ones that end a stream of bits without filling a word."""

    @abstractmethod
    def results(self) -> list[TestResult]:
        """The tests on all the words so far. A test named "" takes the name of the check."""

    def _where_counted(self) -> str:
        """What must follow a distance that was counted among the words it was fed."""
        return " in the parts of the stream that were sampled" if self.words_passed_over else ""


class FrameCheck(Check):
    """A check that works on whole frames of a fixed number of words.

    Parameters
    ----------
    layout : Layout
        What the words stand for.
    frame_words : int
        Words to a frame.
    """

    def __init__(self, layout: Layout, frame_words: int) -> None:
        super().__init__(layout)
        self.frame_words = self.least_words = frame_words
        self.frames = 0
        self._partial = np.zeros(frame_words, np.uint32)
        self._held = 0

    @property
    def unfinished(self) -> Array:
        """The words after the last whole frame."""
        return self._partial[: self._held]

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
    """A check that keeps the first words and looks at them all at once.

    Parameters
    ----------
    layout : Layout
        What the words stand for.
    most_words : int
        How many words it keeps.
    dtype : dtype
        The type of the words of its view.
    """

    def __init__(self, layout: Layout, most_words: int, dtype: DTypeLike = np.uint32) -> None:
        super().__init__(layout)
        self.most_words = most_words
        self._kept: Array = np.zeros(most_words, dtype)
        self._held = 0

    @property
    def sample(self) -> Array:
        return self._kept[: self._held]

    def update(self, words: Array) -> None:
        taken = words[: len(self._kept) - self._held]
        self._kept[self._held : self._held + len(taken)] = taken
        self._held += len(taken)


class LaggedCheck(Check):
    """A check that compares each word with some of the `reach` words before it.

    Parameters
    ----------
    layout : Layout
        What the words stand for.
    reach : int
        The longest lag.
    """

    def __init__(self, layout: Layout, reach: int) -> None:
        super().__init__(layout)
        self.reach = reach
        self.least_words = reach + 1
        self.compared = 0
        self._recent = np.zeros(reach, np.uint32)
        self._held = 0

    @abstractmethod
    def compare(self, words: Array) -> None:
        """Take `words[reach:]`; the words before them are only their past."""

    def update(self, words: Array) -> None:
        seam = np.concatenate((self._recent[: self._held], words[: self.reach]))
        for stretch in (seam, words):
            if len(stretch) > self.reach:
                self.compare(stretch)
                self.compared += len(stretch) - self.reach
        recent = words if len(words) >= self.reach else seam
        self._held = min(len(recent), self.reach)
        self._recent[: self._held] = recent[len(recent) - self._held :]
