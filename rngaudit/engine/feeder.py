"""Feeding blocks to lanes on several threads. Each lane gets its blocks in order."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from rngaudit.core.results import TestResult
from rngaudit.engine.lane import Lane
from rngaudit.engine.views import Block

#: While one lane is slow over a block, the others may run this many blocks ahead of it.
_BLOCKS_IN_FLIGHT = 8
_LARGEST_REUSED_BYTES = 31 * 2**20


def available_cores() -> int:
    """Spare threads cost little, so this skips the slow search for a container's quota."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(eq=False)
class _Task:
    lane: Lane
    work: Callable[[], object]
    #: How many blocks had been handed over when it was queued.
    block_number: int


class Feeder:
    """The thread that reads is one of the `jobs`: between reads it takes tasks as the others do.

    One more thread for reading would have them all take turns on the cores, and wait for each
    other's hold on the interpreter.
    """

    def __init__(self, lanes: list[Lane], jobs: int) -> None:
        self.lanes = lanes
        self._workers = [
            threading.Thread(target=self._work_while, args=[lambda: True])
            for _ in range(min(jobs - 1, len(lanes)))
        ]
        self._lock = threading.Lock()
        self._changed = threading.Condition(self._lock)
        #: Oldest first, running or not.
        self._unfinished: list[_Task] = []
        self._busy: set[Lane] = set()
        self._blocks = 0
        self._error: BaseException | None = None
        self._closed = False

    def __enter__(self) -> Self:
        # Once glibc has freed an area this large it keeps smaller ones for reuse. Otherwise every
        # block and view would be fresh memory, and a tenth of the time would go on page faults.
        np.empty(_LARGEST_REUSED_BYTES, np.uint8)
        try:
            for worker in self._workers:
                worker.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
            self._changed.notify_all()
        for worker in self._workers:
            with suppress(RuntimeError):  # it never started
                worker.join()

    def feed(self, block: Block) -> None:
        """Returns while other threads work on `block`, so that the next can be read meanwhile."""
        self._blocks += 1
        self._queue({lane: partial(lane.feed, block) for lane in self.lanes if lane.wants(block)})
        if self._workers:
            self._help_while(self._is_too_soon_to_read)
        else:
            self.settle()

    def settle(self) -> None:
        """Finish all that is queued."""
        self._help_while(lambda: bool(self._unfinished))

    def results(self) -> list[TestResult]:
        self._queue({lane: lane.results for lane in self.lanes})  # a lane keeps its results
        self.settle()
        return [test for lane in self.lanes for test in lane.results()]

    def _queue(self, works: dict[Lane, Callable[[], object]]) -> None:
        with self._lock:
            self._unfinished += [_Task(lane, work, self._blocks) for lane, work in works.items()]
            self._changed.notify(len(works))

    def _is_too_soon_to_read(self) -> bool:
        if not self._unfinished:
            return False
        if self._unfinished[0].block_number <= self._blocks - _BLOCKS_IN_FLIGHT:
            return True
        task = self._free_task()
        return task is not None and task.block_number < self._blocks

    def _free_task(self) -> _Task | None:
        return next((task for task in self._unfinished if task.lane not in self._busy), None)

    def _help_while(self, condition: Callable[[], bool]) -> None:
        self._work_while(condition)
        if self._error:
            raise self._error

    def _work_while(self, condition: Callable[[], bool]) -> None:
        while task := self._claim_if(condition):
            try:
                task.work()
            except BaseException as error:  # raised again in the thread that reads
                self._error = self._error or error
            with self._lock:
                self._unfinished.remove(task)
                self._busy.remove(task.lane)
                self._changed.notify_all()

    def _claim_if(self, condition: Callable[[], bool]) -> _Task | None:
        """Waits for a task to be free, for as long as `condition` holds."""
        with self._lock:
            while not (self._closed or self._error) and condition():
                if task := self._free_task():
                    self._busy.add(task.lane)
                    return task
                self._changed.wait()
        return None
