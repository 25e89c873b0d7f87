"""Stopping a long run at Ctrl-C or a deadline, without leaving a check half updated."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, TypeVar

T = TypeVar("T")


class _ReadAbandoned(BaseException):
    """Not an Exception, so that a source does not take it for a fault in the user's code."""


class Stopper:
    """Notes a request to stop. Only a read, which may wait for ever on a pipe, is broken off."""

    def __init__(self, seconds: float | None, *, break_reads: bool = True) -> None:
        self._break_reads = break_reads
        self._seconds = seconds
        self._deadline = None if seconds is None else time.monotonic() + seconds
        self._interrupted = self._reading = False

    @property
    def reason(self) -> Literal["time", "interrupt"] | None:
        if self._deadline is not None and time.monotonic() >= self._deadline:
            return "time"
        return "interrupt" if self._interrupted else None

    def unless_stopped(self, read: Callable[[], T]) -> T | None:
        try:
            self._reading = self._break_reads
            value = None if self._reading and self.reason else read()
            self._reading = False
        except _ReadAbandoned:
            return None
        finally:
            self._reading = False
        return value

    @contextmanager
    def listening(self) -> Iterator[None]:
        """While this lasts, Ctrl-C asks to stop; a second Ctrl-C does as it usually does."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        usual = signal.signal(signal.SIGINT, self._on_signal)
        alarm = None
        if self._seconds is not None and hasattr(signal, "pthread_kill"):
            wake = (threading.get_ident(), signal.SIGINT)
            alarm = threading.Timer(self._seconds, signal.pthread_kill, wake)
            alarm.start()
        try:
            yield
        finally:
            if alarm:
                alarm.cancel()
                alarm.join()
            signal.signal(signal.SIGINT, usual)

    def _on_signal(self, _number: int, _frame: object) -> None:
        if self.reason == "interrupt":
            raise KeyboardInterrupt
        self._interrupted = True
        if self._reading:
            self._reading = False
            raise _ReadAbandoned
