import random
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rngaudit.theory import recover_lcg


def outputs_of(a, c, m, x, count=40):
    return [x := (a * x + c) % m for _ in range(count)]


@pytest.mark.parametrize(
    "parameters",
    [(16807, 0, 2**31 - 1), (69069, 1, 2**32), (3**79, 7, 2**128), (31415821, 1, 10**8)],
)
def test_parameters_are_recovered(parameters):
    assert recover_lcg(outputs_of(*parameters, 12345)) == parameters


def test_differences_need_not_be_invertible():
    assert recover_lcg(outputs_of(65539, 0, 2**31, 1)) == (65539, 0, 2**31)


@given(st.sampled_from([2**32, 10**9, 6**20, 2**61 - 1, 2**128]), st.integers(0, 2**32))
def test_whatever_is_recovered_predicts_later_outputs(m, seed):
    draw = random.Random(seed).randrange
    a = draw(m // 30) * 30 + draw(2) * 6 + 1
    outputs = outputs_of(a, draw(m), m, draw(m), 200)
    a, c, m = recover_lcg(outputs[:40])
    assert all((a * x + c) % m == y for x, y in pairwise(outputs))


def test_other_sequences_give_none():
    draw = random.Random(1).getrandbits
    assert not any(recover_lcg([draw(16) for _ in range(24)]) for _ in range(300))
    assert recover_lcg([x >> 16 for x in outputs_of(0x5DEECE66D, 11, 2**48, 1)]) is None
    assert recover_lcg([*outputs_of(69069, 1, 2**32, 1), 5]) is None


@pytest.mark.parametrize("outputs", [[], [1, 5, 2, 9], [7] * 30, list(range(30))])
def test_too_little_evidence_gives_none(outputs):
    assert recover_lcg(outputs) is None
