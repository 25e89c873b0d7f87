import json

import pytest

from rngaudit.generators import make_generator
from rngaudit.theory import InspectResult, inspect_lcg

HARD = (2**127 - 1) * (2**107 - 1)


@pytest.mark.parametrize(
    ("spec", "verdict", "period", "full", "bad_lattice"),
    [
        ("minstd", "pass", 2**31 - 2, True, False),
        ("lcg69069", "pass", 2**32, True, False),
        ("lcg128", "pass", 2**128, True, False),
        ("lecuyer88", "pass", 2147483562 * 2147483398 // 2, True, False),
        ("wichmann-hill", "pass", 6953607871644, True, False),
        ("mrg32k3a", "pass", (4294967087**3 - 1) * (4294944443**3 - 1) // 2, True, False),
        ("mrg:a1=107374182,a5=104480,m=2^31-1", "pass", (2**31 - 1) ** 5 - 1, True, False),
        ("lcg:a=69069,m=2^32", "pass", 2**30, False, False),
        ("randu", "fail", 2**29, False, True),
        ("lcg:a=69069,c=1,m=2^128", "fail", 2**128, True, True),
        ("lcg:a=69069,c=2,m=2^32", "fail", 2**31, False, False),
        ("lcg:a=3,c=0,m=7", "fail", 6, True, False),
        ("mrg:a1=1,a2=1,m=2^32", "fail", 3 * 2**31, False, True),
        ("mrg:a24=1,a55=1,m=2^32", "inconclusive", 2**31 * (2**55 - 1), False, False),
    ],
)
def test_verdicts(spec, verdict, period, full, bad_lattice):
    result = make_generator(spec, 1).inspect()
    assert (result.verdict, result.period) == (verdict, period)
    assert (result.full_period, result.spectral_failed) == (full, bad_lattice)
    assert InspectResult.from_dict(json.loads(json.dumps(result.to_dict()))) == result


@pytest.mark.parametrize(
    ("a", "c", "met"),
    [
        (21, 3, [True] * 3),
        (21, 5, [False, True, True]),
        (5, 3, [True, False, True]),
        (11, 3, [True, True, False]),
    ],
)
def test_each_hull_dobell_condition_stands_alone(a, c, met):
    result = inspect_lcg(a, c, 200)
    assert [condition.met for condition in result.hull_dobell] == met
    assert result.full_period == all(met)


def test_primitive_roots():
    assert inspect_lcg(16807, 0, 2**31 - 1).primitive_root is True
    square = inspect_lcg(16807**2, 0, 2**31 - 1)
    assert (square.primitive_root, square.period, square.verdict) == (False, 2**30 - 1, "fail")
    assert square.greatest_period == 2**31 - 2


@pytest.mark.parametrize(("seed", "period"), [(1, 16), (2, 8), (4, 4), (0, 1)])
def test_a_bad_seed_is_warned_of(seed, period):
    result = inspect_lcg(13, 0, 64, seed)
    assert result.period == period
    assert any("Bad seed" in warning for warning in result.warnings) == (period < 16)


def test_a_hard_modulus_leaves_the_period_unknown_but_not_the_lattice():
    result = inspect_lcg(3**140, 0, HARD)
    assert (result.verdict, result.period, result.full_period) == ("inconclusive", None, None)
    assert "Period unknown" in result.period_judgement
    assert len(result.spectral) == 7


def test_an_unknown_period_can_still_be_known_to_fall_short():
    result = inspect_lcg(3**140, 1, HARD)
    assert (result.verdict, result.period, result.full_period) == ("fail", None, False)


def test_the_spectral_test_reaches_past_the_order():
    result = make_generator("mrg:a7=1,a10=1,m=2^31-1", 1).inspect()
    assert (result.spectral[-1].dimension, result.spectral[-1].nu_squared) == (11, 3)
    assert result.spectral_failed
