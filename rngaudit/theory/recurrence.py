"""Linear recurrences modulo m, which LCGs, MRGs and their combinations all are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Recurrence:
    """x[n] = a1 x[n-1] + ... + ak x[n-k] modulo m. A state is the last k values, oldest first."""

    coefficients: tuple[int, ...]
    modulus: int

    @property
    def order(self) -> int:
        return len(self.coefficients)

    def extend(self, state: Sequence[int], length: int) -> list[int]:
        """The first `length` values of the sequence that begins with `state`."""
        values = list(state)
        while len(values) < length:
            terms = zip(self.coefficients, reversed(values), strict=False)
            values.append(sum(a * x for a, x in terms) % self.modulus)
        return values[:length]

    def characteristic(self) -> list[int]:
        """The characteristic polynomial's coefficients, from the constant term up."""
        return [*(-a % self.modulus for a in reversed(self.coefficients)), 1]

    def advance(self, state: Sequence[int], steps: int) -> list[int]:
        """The state `steps` later, from x^steps modulo the characteristic polynomial."""
        from flint import fmpz_mod_poly_ctx

        ring = fmpz_mod_poly_ctx(self.modulus)
        weights = [
            int(w) for w in ring([0, 1]).pow_mod(steps, ring(self.characteristic())).coeffs()
        ]
        values = self.extend(state, 2 * self.order - 1)
        return [
            sum(w * x for w, x in zip(weights, values[start:], strict=False)) % self.modulus
            for start in range(self.order)
        ]


def equivalent_recurrence(components: Sequence[Recurrence]) -> Recurrence:
    """The one recurrence that is each component modulo its own modulus; those must be coprime."""
    modulus = math.prod(part.modulus for part in components)
    coefficients = [0] * max(part.order for part in components)
    for part in components:
        others = modulus // part.modulus
        selector = others * pow(others, -1, part.modulus)
        for lag, a in enumerate(part.coefficients):
            coefficients[lag] = (coefficients[lag] + a * selector) % modulus
    return Recurrence(tuple(coefficients), modulus)
