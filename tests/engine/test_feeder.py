import threading
import time

import pytest

from rngaudit.engine.feeder import Feeder


class RecordingLane:
    """Stands in for a lane; a block is just its number."""

    def __init__(self, every=1, on_block=lambda _block: None):
        self.every, self.on_block = every, on_block
        self.blocks = []
        self._in_use = threading.Lock()

    def wants(self, block):
        return block % self.every == 0

    def feed(self, block):
        assert self._in_use.acquire(blocking=False), "two threads fed one lane at once"
        self.on_block(block)
        self.blocks.append(block)
        self._in_use.release()

    def results(self):
        return [list(self.blocks)]


@pytest.mark.parametrize("jobs", [1, 2, 3, 50])
def test_each_lane_gets_its_blocks_in_order(jobs):
    lanes = [RecordingLane(every, lambda _: time.sleep(0)) for every in (1, 1, 2, 7)]
    with Feeder(lanes, jobs) as feeder:
        for block in range(500):
            feeder.feed(block)
        assert feeder.results() == [list(range(0, 500, lane.every)) for lane in lanes]


def test_the_reader_feeds_the_other_lanes_while_one_is_held_up():
    started, released = threading.Event(), threading.Event()

    def hold(_block):
        started.set()
        assert released.wait(60)

    held = RecordingLane(every=1000, on_block=hold)
    free = RecordingLane(on_block=lambda block: block == 5 and released.set())
    with Feeder([held, free], 2) as feeder:
        feeder.feed(0)
        assert started.wait(60)
        for block in range(1, 7):
            feeder.feed(block)
        feeder.settle()
    assert (held.blocks, free.blocks) == ([0], list(range(7)))


def test_reading_never_runs_far_ahead_of_a_slow_lane():
    slow = RecordingLane(on_block=lambda _: time.sleep(0.002))
    with Feeder([slow], 2) as feeder:
        for block in range(40):
            feeder.feed(block)
            assert block - len(slow.blocks) < 8


@pytest.mark.parametrize("jobs", [1, 3])
@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_an_error_in_a_check_reaches_the_reader_and_leaves_no_thread(jobs, error):
    def fail(block):
        if block == 3:
            raise error

    before, broken = set(threading.enumerate()), RecordingLane(on_block=fail)

    def run():
        with Feeder([RecordingLane(), broken], jobs) as feeder:
            for block in range(100):
                feeder.feed(block)

    with pytest.raises(error):
        run()
    assert broken.blocks == [0, 1, 2]
    assert set(threading.enumerate()) <= before
