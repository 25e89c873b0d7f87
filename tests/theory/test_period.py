import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rngaudit.core.errors import InputError
from rngaudit.theory.arithmetic import advance_lcg
from rngaudit.theory.factoring import TooHardError, carmichael, factorise, product
from rngaudit.theory.period import (
    Cycle,
    full_period_test,
    greatest_recurrence_period,
    hull_dobell,
    lcg_cycle,
    recurrence_cycle,
)
from rngaudit.theory.recurrence import Recurrence, equivalent_recurrence

HARD = (2**127 - 1) * (2**107 - 1)


def walk(step, state):
    seen = {}
    while state not in seen:
        seen[state] = len(seen)
        state = step(state)
    return Cycle(len(seen) - seen[state], seen[state])


def walk_lcg(a, c, m, seed):
    return walk(lambda x: (a * x + c) % m, seed)


def walk_recurrence(coefficients, m, state):
    def step(values):
        return (
            *values[1:],
            sum(a * x for a, x in zip(coefficients, values[::-1], strict=True)) % m,
        )

    return walk(step, tuple(state))


@pytest.mark.parametrize("m", [2, 3, 4, 8, 9, 12, 16, 18])
def test_every_small_lcg_has_the_cycle_that_stepping_finds(m):
    for a, c, seed in itertools.product(range(m), repeat=3):
        cycle = walk_lcg(a, c, m, seed)
        assert lcg_cycle(a, c, m, seed) == cycle
        assert all(hull_dobell(a, c, m)) == (cycle.period == m)


@given(st.integers(2, 20_000), st.tuples(*[st.integers(0, 10**6)] * 3))
def test_larger_lcgs_have_the_cycle_that_stepping_finds(m, numbers):
    a, c, seed = (number % m for number in numbers)
    assert lcg_cycle(a, c, m, seed) == walk_lcg(a, c, m, seed)


@given(st.integers(2, 24), st.lists(st.tuples(*[st.integers(0, 23)] * 2), min_size=1, max_size=3))
def test_recurrences_have_the_cycle_that_stepping_finds(m, terms):
    coefficients, state = zip(*((a % m, x % m) for a, x in terms), strict=True)
    found = recurrence_cycle(Recurrence(coefficients, m), state)
    assert found == walk_recurrence(coefficients, m, state)


@pytest.mark.parametrize("m", [2, 4, 5, 6, 8, 9, 12])
def test_the_greatest_period_of_a_recurrence_is_reached_and_not_passed(m):
    pairs = itertools.product(range(m), repeat=2)
    longest = max(walk_recurrence(pair, m, (0, 1)).period for pair in pairs)
    assert greatest_recurrence_period(2, m) == longest


@pytest.mark.parametrize("m", [2, 4, 7, 8, 15, 64, 81, 101, 200])
def test_the_full_period_test_picks_the_multipliers_that_stepping_picks(m):
    periods = {a: walk_lcg(a, 0, m, 1) for a in range(m)}
    best = Cycle(product(carmichael(m)), 0)
    assert best.period == max(cycle.period for cycle in periods.values())
    multiplicative = full_period_test(m, multiplicative=True)
    mixed = full_period_test(m, multiplicative=False)
    for a in range(m):
        assert multiplicative(a) == (periods[a] == best)
        assert mixed(a) == (walk_lcg(a, 1, m, 0).period == m)


@given(st.integers(2, 2**130), st.integers(0, 2**130), st.integers(0, 2**130), st.integers(0, 40))
def test_jumping_equals_stepping(m, a, c, steps):
    x = 1
    for _ in range(steps):
        x = (a * x + c) % m
    assert advance_lcg(a % m, c % m, m, 1, steps) == x


def test_a_hard_number_is_given_up_on():
    with pytest.raises(TooHardError):
        factorise(HARD)
    with pytest.raises(InputError, match="too hard to factor"):
        full_period_test(HARD, multiplicative=True)


def test_a_long_number_with_small_factors_is_factored():
    assert factorise(3**200 * 65537 * (2**127 - 1)) == {3: 200, 65537: 1, 2**127 - 1: 1}


def test_full_period_needs_no_factors():
    assert lcg_cycle(1, 3, HARD, 5) == Cycle(HARD, 0)


def test_wichmann_hill_is_the_lcg_that_zeisel_found():
    parts = [Recurrence((171,), 30269), Recurrence((172,), 30307), Recurrence((170,), 30323)]
    assert equivalent_recurrence(parts) == Recurrence((16555425264690,), 27817185604309)
