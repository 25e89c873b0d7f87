"""What the longest period needs, condition by condition, in words."""

import math

from rngaudit.theory.arithmetic import is_prime
from rngaudit.theory.factoring import TooHardError, carmichael, factorise, least_period, product
from rngaudit.theory.period import coprime_part, factor_degrees, hull_dobell
from rngaudit.theory.recurrence import Recurrence
from rngaudit.theory.result import Condition
from rngaudit.theory.wording import magnitude


def hull_dobell_conditions(a: int, c: int, m: int) -> tuple[Condition, ...]:
    coprime, primes_divide, four_divides = hull_dobell(a, c, m)
    return (
        Condition(
            text="c is coprime to m",
            met=coprime,
            detail=_common_factor(c, m),
        ),
        Condition(
            text="every prime factor of m divides a - 1",
            met=primes_divide,
            detail="" if primes_divide else _not_dividing(coprime_part(m, a - 1)),
        ),
        Condition(
            text="4 divides a - 1 if it divides m",
            met=four_divides,
            detail="4 does not divide m" if m % 4 else f"a - 1 is {(a - 1) % 4} modulo 4",
        ),
    )


def _common_factor(number: int, m: int) -> str:
    shared = math.gcd(number, m)
    return {1: "", m: "it is 0"}.get(shared, f"{magnitude(shared)} divides both")


def _not_dividing(part: int) -> str:
    try:
        return f"{magnitude(min(factorise(part)))} does not"
    except TooHardError:
        return ""


def primitive_root_condition(a: int, m: int) -> Condition:
    """Most composite moduli have no primitive root; the greatest order serves in its place."""
    text = "a is a primitive root of m" if is_prime(m) else "a has the greatest order modulo m"
    if math.gcd(a, m) > 1:
        return Condition(text=text, met=False, detail=_common_factor(a, m))
    try:
        greatest = carmichael(m)
    except TooHardError:
        return Condition(text=text, met=None)
    order = least_period(greatest, lambda n: pow(a, n, m) == 1)
    return Condition(text=text, met=order == product(greatest), detail=f"order {magnitude(order)}")


def seed_condition(seed: int, m: int) -> Condition:
    met = math.gcd(seed, m) == 1
    return Condition(text="the seed is coprime to m", met=met, detail=_common_factor(seed, m))


def recurrence_condition(recurrence: Recurrence, period: int | None, label: str) -> Condition:
    """Whether a recurrence with a prime modulus passes through every state but zero."""
    order, m = recurrence.order, recurrence.modulus
    if order == 1:
        text = f"a{label} is a primitive root of m{label}"
    else:
        text = f"the polynomial of x{label} is primitive"
    if period is not None:
        return Condition(
            text=text, met=period == m**order - 1, detail=f"period {magnitude(period)}"
        )
    if factor_degrees(recurrence, m) != [order]:
        return Condition(text=text, met=False, detail="it has factors")
    return Condition(text=text, met=None, detail="it is irreducible")
