"""The shortest vector of a lattice, exactly: reduction, then enumeration."""

import itertools
import operator
from collections.abc import Iterator, Sequence

from flint import fmpz_mat

Vector = tuple[int, ...]

# Floating point only decides what to try, with this margin; lengths are compared as integers.
_MARGIN = 1 + 1e-9
# Understating a height only widens the search, and keeps it within a float's range.
_TALLEST = 10**6


def squared_length(vector: Sequence[int]) -> int:
    return sum(x * x for x in vector)


def shortest_vector(basis: Sequence[Sequence[int]]) -> Vector:
    """A shortest non-zero combination of the rows, with its first non-zero entry positive.

    >>> shortest_vector([[101, 0], [-30, 1]])
    (3, 10)
    """
    reduced = fmpz_mat([list(row) for row in basis]).lll()
    rows = [[int(x) for x in row] for row in reduced.tolist()]
    gram = [[int(x) for x in row] for row in (reduced * reduced.transpose()).tolist()]
    best = min(rows, key=squared_length)
    search = _Search(gram, squared_length(best))
    for weights in search.candidates(len(rows) - 1, 0.0):
        vector = [sum(map(operator.mul, weights, column)) for column in zip(*rows, strict=True)]
        if 0 < squared_length(vector) < squared_length(best):
            best = vector
            search.tighten(squared_length(best))
    sign = 1 if next(filter(None, best)) > 0 else -1
    return tuple(sign * x for x in best)


class _Search:
    """Fincke and Pohst's walk over every combination of the rows that lies within a radius."""

    def __init__(self, gram: list[list[int]], unit: int) -> None:
        self._unit, self._bound = unit, _MARGIN
        self._weights = [0] * len(gram)
        # Fraction-free elimination gives the Gram-Schmidt figures with one rounding each.
        self._heights, self._slopes = [], []
        previous = 1
        for i, row in enumerate(gram):
            pivot = row[i]
            self._heights.append(min(pivot, _TALLEST * previous * unit) / (previous * unit))
            self._slopes.append([x / pivot for x in row[i + 1 :]])
            for j in range(i + 1, len(gram)):
                for k in range(j, len(gram)):
                    gram[j][k] = (gram[j][k] * pivot - row[j] * row[k]) // previous
            previous = pivot

    def tighten(self, squared_radius: int) -> None:
        self._bound = squared_radius / self._unit * _MARGIN

    def candidates(self, level: int, used: float) -> Iterator[list[int]]:
        """The weights of each combination, given those above `level` and the length they use."""
        above = self._weights[level + 1 :]
        centre = -sum(map(operator.mul, self._slopes[level], above))
        # A vector and its negative are equally long, so the last non-zero weight is positive.
        for direction in (1, -1) if any(above) else (1,):
            for weight in itertools.count(round(centre) - (direction < 0), direction):
                length = used + (weight - centre) ** 2 * self._heights[level]
                if length > self._bound:
                    break
                self._weights[level] = weight
                if level:
                    yield from self.candidates(level - 1, length)
                else:
                    yield self._weights
