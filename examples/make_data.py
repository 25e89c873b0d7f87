"""Remakes the synthetic simulation output in examples/data."""

from pathlib import Path

import numpy as np
from queue_designs import Queue

from rngaudit import output


def tables():
    """Each file's header and rows."""
    one_run = Queue(arrival_rate=1, waiting_room=3, closing_time=8000).customers(output.Streams(1))
    yield "waits.csv", "wait", [[wait] for _, wait in one_run if wait is not None]

    days = [Queue(waiting_room=5)(output.Streams(2, day)) for day in range(20)]
    yield "days.csv", "run,wait,turned_away", [[i, *day.values()] for i, day in enumerate(days, 1)]

    designs = [Queue(), Queue(servers=1, service_rate=2)]
    rows = [[design(output.Streams(3, day))["wait"] for design in designs] for day in range(20)]
    yield "designs.csv", "two_slow,one_fast", rows

    rng = np.random.default_rng(4)
    machining, inspection, repair = rng.uniform([0.65, 0.75, 8], [0.7, 0.8, 12], (200, 3)).T
    rows = np.column_stack([machining, inspection, rng.exponential(360, 200), repair])
    yield "line_times.csv", "machining,inspection,uptime,repair", rows


if __name__ == "__main__":
    for name, header, rows in tables():
        path = Path(__file__).parent / "data" / name
        np.savetxt(path, rows, "%.4g", ",", header=header, comments="")
