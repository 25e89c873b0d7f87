"""Modular arithmetic that generators and their theory share."""

from functools import lru_cache

from rngaudit.core.errors import InputError


@lru_cache(maxsize=1024)
def is_prime(number: int) -> bool:
    """By the Baillie-PSW test: proven below 2^64, and with no known error above."""
    if number % 2 == 0:
        return number == 2
    from flint import fmpz

    return bool(fmpz(number).is_probable_prime())


def advance_lcg(a: int, c: int, m: int, x: int, steps: int) -> int:
    """The state `steps` steps after `x`.

    >>> advance_lcg(16807, 0, 2**31 - 1, 1, 10_000)
    1043618065
    """
    if steps < 0:
        raise InputError(f"cannot advance by {steps} steps; give 0 or more")
    if a == 1:
        return (x + c * steps) % m
    # Working modulo (a - 1) m keeps the geometric sum's division exact.
    power = pow(a, steps, (a - 1) * m)
    return (power * x + (power - 1) // (a - 1) * c) % m
