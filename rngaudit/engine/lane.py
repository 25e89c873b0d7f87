"""One line of a battery at work: a check, and the share of the stream that it is fed."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from rngaudit.checks.base import UNLIMITED, Layout
from rngaudit.checks.registry import find_check
from rngaudit.core.errors import InputError
from rngaudit.core.results import TestResult, plain
from rngaudit.engine.battery import Battery, Line
from rngaudit.engine.views import ALIGNMENT, Block, layout_of, words_per_output
from rngaudit.generators.words import WordReader

#: A check that is fed one part in so many gets whole parts of this size. No block straddles two.
PART_BYTES = 2**22
MAX_STATE_BYTES = 2**31
_VIEWS_OF_LAST_BITS = ("bitstream", "symbols", "tokens")


class Lane:
    def __init__(self, line: Line, layout: Layout, reader: WordReader) -> None:
        self.line = line
        try:
            self.check = find_check(line.check)(layout, **line.parameters)
        except InputError as error:
            raise InputError(f"check {line.check}: {error}") from error
        self.words_fed = 0

        word_bytes = reader.width // 8
        self._part = PART_BYTES // word_bytes
        self._outputs_per_word = line.stride / words_per_output(line.view, reader.bits)
        self._first = line.first_bytes // word_bytes // ALIGNMENT * ALIGNMENT
        #: How far into the stream it has any use for.
        self.outputs_wanted = self._outputs_wanted()
        self._results: tuple[int, list[TestResult]] | None = None

        place = []
        if line.view != self.check.view:
            place.append(line.view)
        if line.stride > 1:
            place.append(f"stride {line.stride}")
        self.title = f"{line.check} {self.check.variant}".strip()
        self._place = f" ({', '.join(place)})" if place else ""

    @property
    def name(self) -> str:
        return self.title + self._place

    def _outputs_wanted(self) -> int:
        if self.check.most_words == UNLIMITED:
            return UNLIMITED if self.line.then_one_in else self._first
        needed = math.ceil(self.check.most_words * self._outputs_per_word / ALIGNMENT) * ALIGNMENT
        if needed <= self._first:
            return needed
        return UNLIMITED if self.line.then_one_in else self._first

    @property
    def outputs_seen(self) -> int:
        """How many outputs of the source went into the words it was fed."""
        return round(self.words_fed * self._outputs_per_word / self.line.stride)

    def wants(self, block: Block) -> bool:
        start = block.start
        return start < self.outputs_wanted and (start < self._first or self._has_part_at(start))

    def feed(self, block: Block) -> None:
        """Take this lane's share of a block that it `wants`, which depends on position alone."""
        stop = min(block.start + len(block), self.outputs_wanted)
        if not self._has_part_at(block.start):
            stop = min(stop, self._first)
        words = block.until(stop).view(self.line.view, self.line.stride)
        words = words[: self.check.most_words - self.words_fed]
        if len(words):
            if self.line.then_one_in > 1 and block.start >= self._first:
                before = round(block.start / self._outputs_per_word)
                self.check.words_passed_over = max(before - self.words_fed, 0)
            self.check.update(words)
            self.words_fed += len(words)

    def _has_part_at(self, position: int) -> bool:
        every = self.line.then_one_in
        return every > 0 and position // self._part % every == 0

    def finish(self, leftover_bits: bytes, outputs: int) -> None:
        """The stream has ended; a check that had all its bits gets the last few too."""
        if leftover_bits and self.line.view in _VIEWS_OF_LAST_BITS and self.words_fed == outputs:
            self.check.take_bits(np.frombuffer(leftover_bits, np.uint8))
            self._results = None

    def results(self) -> list[TestResult]:
        if self._results is None or self._results[0] != self.words_fed:
            self._results = self.words_fed, [self._labelled(test) for test in self._tests()]
        return self._results[1]

    def _tests(self) -> list[TestResult]:
        if self.words_fed >= self.check.least_words:
            return self.check.results()
        needed = math.ceil(self.check.least_words * self._outputs_per_word)
        return [TestResult.skipped("", f"it needs at least {needed:,} values")]

    def _labelled(self, test: TestResult) -> TestResult:
        structural = "structural" in (test.finding, self.check.finding)
        return replace(
            test,
            name=f"{self.title} {test.name}".strip() + self._place,
            harm=test.harm or self.check.harm,
            finding="structural" if structural else "statistical",
            details={"check": self.line.check, "view": self.line.view, **plain(test.details)},
        )


def make_lanes(battery: Battery, reader: WordReader, whole: Layout) -> list[Lane]:
    """A lane for each line whose view exists for this source."""
    lanes, state_bytes = [], 0
    uses: Counter[str] = Counter()
    for line in battery.lines:
        if layout := layout_of(line.view, reader, whole):
            lanes.append(lane := Lane(line, layout, reader))
            state_bytes += sum(getattr(x, "nbytes", 0) for x in vars(lane.check).values())
            # Two lines may differ only in a parameter that their names do not show.
            uses[lane.name] += 1
            if uses[lane.name] > 1:
                lane.title += f" #{uses[lane.name]}"
        if state_bytes > MAX_STATE_BYTES:
            raise InputError("the battery's checks are past the limit of 2 GiB of state; split it")
    return lanes
