import runpy
from pathlib import Path

import numpy as np
import pytest

from rngaudit import output

pytest.importorskip("simpy")

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture(scope="module")
def queues():
    return runpy.run_path(str(EXAMPLES / "queue_designs.py"))


def assert_long_run_mean(series, expected):
    result = output.steady_state(series, confidence=0.999)
    assert result.low < expected < result.high
    assert result.mean == pytest.approx(expected, rel=0.2)


def test_the_production_line_makes_60_parts_an_hour():
    audit, result = runpy.run_path(str(EXAMPLES / "production_line.py"))["study"]()
    assert audit.verdict == result.verdict == "pass"
    assert 58 < result.low < 60 < result.high < 62


def test_the_queue_example_runs(capsys):
    runpy.run_path(str(EXAMPLES / "queue_designs.py"), run_name="__main__")
    assert "The two differ" in " ".join(capsys.readouterr().out.split())


def test_the_formula_has_its_closed_forms(queues):
    formula, queue = queues["formula"], queues["Queue"]
    assert formula(queue(0.8, servers=1))[0] == pytest.approx(4)
    assert formula(queue(1.5, servers=2))[0] == pytest.approx(9 / 7)  # Erlang C
    assert formula(queue(2, servers=2, waiting_room=0))[1] == pytest.approx(0.4)  # Erlang B


def test_several_servers_and_a_waiting_room_match_the_formula(queues):
    queue = queues["Queue"](3, servers=3, waiting_room=2, closing_time=6000)
    waits = [wait for _, wait in queue.customers(output.Streams(1))]
    expected_wait, expected_loss = queues["formula"](queue)
    assert_long_run_mean([wait for wait in waits if wait is not None], expected_wait)
    assert_long_run_mean([wait is None for wait in waits], expected_loss)


def test_preemptive_priority_matches_the_formula(queues):
    queue = queues["Queue"](0.6, servers=1, urgent_share=0.5, closing_time=40_000)
    urgent, waits = np.array(queue.customers(output.Streams(1))).T
    # Urgent customers see an M/M/1 queue of their own; the others bear both loads.
    assert_long_run_mean(waits[urgent == 1], 0.3 / 0.7)
    assert_long_run_mean(waits[urgent == 0], 1 / (0.7 * 0.4) - 1)


def test_closing_stops_arrivals_and_everyone_inside_is_served(queues):
    queue = queues["Queue"](3, servers=1, closing_time=10)
    days = [queue.customers(output.Streams(1, day)) for day in range(100)]
    assert all(wait is not None for day in days for _, wait in day)
    assert 30 in output.confidence_interval([len(day) for day in days], 0.999).interval
