"""Feeding blocks to lanes on several threads. Each lane gets its blocks in order."""

import os
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

import numpy as np

from rngaudit.core.results import TestResult
from rngaudit.engine.lane import Lane
from rngaudit.engine.views import Block

_BLOCKS_IN_FLIGHT = 3
_LARGEST_REUSED_BYTES = 31 * 2**20


def available_cores() -> int:
    """Spare threads cost little, so this skips the slow search for a container's quota."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Feeder:
    def __init__(self, lanes: list[Lane], jobs: int) -> None:
        self.lanes = lanes
        self._pool = ThreadPoolExecutor(jobs) if jobs > 1 else None
        self._in_flight: deque[list[Future[None]]] = deque()
        self._latest: dict[Lane, Future[None]] = {}

    def __enter__(self) -> Self:
        # Once glibc has freed an area this large it keeps smaller ones for reuse. Otherwise every
        # block and view would be fresh memory, and a tenth of the time would go on page faults.
        np.empty(_LARGEST_REUSED_BYTES, np.uint8)
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def feed(self, block: Block) -> None:
        """Returns while the work goes on, so that the next block can be read meanwhile."""
        wanting = [lane for lane in self.lanes if lane.wants(block)]
        if not self._pool:
            for lane in wanting:
                lane.feed(block)
            return
        for lane in wanting:
            self._latest[lane] = self._pool.submit(_feed_after, self._latest.get(lane), lane, block)
        self._in_flight.append([self._latest[lane] for lane in wanting])
        self.settle(_BLOCKS_IN_FLIGHT - 1)

    def settle(self, leaving: int = 0) -> None:
        """Wait until at most `leaving` blocks are unfinished."""
        while len(self._in_flight) > leaving:
            for future in reversed(self._in_flight.popleft()):
                future.result()

    def results(self) -> list[TestResult]:
        self.settle()
        each = (self._pool.map if self._pool else map)(Lane.results, self.lanes)
        return [test for tests in each for test in tests]


def _feed_after(previous: Future[None] | None, lane: Lane, block: Block) -> None:
    # The queue is first in, first out, so `previous` has started and this cannot deadlock.
    if previous:
        previous.result()
    lane.feed(block)
