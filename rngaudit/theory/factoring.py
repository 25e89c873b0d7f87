"""Factoring with a bound on the work.

FLINT cannot be interrupted, so it is only ever given a task whose size shows that it is short.
The bound is on work and not on time, so that every machine gives the same answer.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache

from flint import fmpz, fmpz_poly

from rngaudit.theory.arithmetic import is_prime

#: A number this long is factored whatever its factors are.
MAX_SIEVED_BITS = 160
#: For a longer number, up to each length: the length of the factors that are looked for.
_SEARCH_EFFORT = ((256, 44), (1024, 32), (math.inf, 16))

#: Prime -> exponent. `|` on two of them is their least common multiple.
Factors = Counter[int]


class TooHardError(ArithmeticError):
    """A number could not be factored within the bound."""

    def __init__(self, remainder: int) -> None:
        super().__init__(f"a number of {remainder.bit_length()} bits is too hard to factor")


def factorise(number: int) -> Factors:
    """The prime factors of a positive `number`, or `TooHardError`.

    >>> sorted(factorise(200).items())
    [(2, 3), (5, 2)]
    """
    found = _search(number)
    if unfactored := [factor for factor, _ in found if not is_prime(factor)]:
        raise TooHardError(max(unfactored))
    return Counter(dict(found))


@lru_cache(maxsize=256)
def _search(number: int) -> tuple[tuple[int, int], ...]:
    if number.bit_length() <= MAX_SIEVED_BITS:
        pieces = [(number, 1)]
    else:
        effort = next(bits for length, bits in _SEARCH_EFFORT if number.bit_length() <= length)
        pieces = fmpz(number).factor_smooth(effort, 0)
    found: Factors = Counter()
    for piece, times in pieces:
        parts = fmpz(piece).factor() if piece.bit_length() <= MAX_SIEVED_BITS else [(piece, 1)]
        for factor, exponent in parts:
            found[int(factor)] += int(exponent * times)
    return tuple(sorted(found.items()))


def factorise_power_less_one(base: int, exponent: int) -> Factors:
    """The factors of base^exponent - 1, which splits into much smaller cyclotomic values."""
    divisors = [d for d in range(exponent, 0, -1) if exponent % d == 0]
    return sum((factorise(int(fmpz_poly.cyclotomic(d)(base))) for d in divisors), Counter())


def product(factors: Mapping[int, int]) -> int:
    return math.prod(prime**exponent for prime, exponent in factors.items())


def common_multiple(numbers: Iterable[Factors]) -> Factors:
    multiple: Factors = Counter()
    for factors in numbers:
        multiple |= factors
    return multiple


def carmichael(m: int) -> Factors:
    """The factors of the greatest order that any number has modulo `m`."""
    return common_multiple(
        factorise(prime - 1) + Counter({prime: exponent - 1 - (prime == 2 and exponent > 2)})
        for prime, exponent in factorise(m).items()
    )


def least_period(multiple: Factors, returns_after: Callable[[int], bool]) -> int:
    """The least n for which `returns_after(n)` holds, given the factors of one such number."""
    period = product(multiple)
    for prime, exponent in multiple.items():
        spare, too_many = 0, exponent + 1
        while too_many - spare > 1:
            middle = (spare + too_many) // 2
            if returns_after(period // prime**middle):
                spare = middle
            else:
                too_many = middle
        period //= prime**spare
    return period
