import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rngaudit.core.errors import InputError
from rngaudit.theory import inspect_lcg, multiplier_merit
from rngaudit.theory.lattice import shortest_vector, squared_length
from rngaudit.theory.recurrence import Recurrence
from rngaudit.theory.spectral import spectral_test

# By exact enumeration with fplll, in dimensions 2 to 8.
REFERENCE = {
    (16807, 0, 2**31 - 1): [282475250, 408197, 21682, 4439, 895, 274, 160],
    (48271, 0, 2**31 - 1): [1990735345, 1433881, 47418, 4404, 1402, 289, 82],
    (69069, 1, 2**32): [4243209856, 2072544, 52804, 6990, 242, 170, 170],
    (65539, 0, 2**31): [536936458, 118, 116, 116, 116, 116, 116],
    (6364136223846793005, 1, 2**64): [
        *(8810664174654508192, 6398304806574, 4112636266, 45662836, 1846368, 302470, 53256)
    ],
    (0x2360ED051FC65DA44385DF649FCCF645, 1, 2**128): [
        *(269312784955870641663790912090837673192, 25414770945415651807877314),
        *(12484128061910001390, 1713714857006734, 6126587344108, 78159677212, 3641602248),
    ],
}


@pytest.mark.parametrize("parameters", REFERENCE)
def test_reference_lengths(parameters):
    assert [f.nu_squared for f in inspect_lcg(*parameters).spectral] == REFERENCE[parameters]


def shortest_by_residues(a, m, dimension):
    """The least squared length that reaches each residue, built up one coordinate at a time."""
    least = np.full(m, np.inf)
    for power in range(dimension):
        before = least.copy()
        for h in (*range(-12, 0), *range(1, 13)):
            residue = h * pow(a, power, m) % m
            least = np.minimum(least, np.roll(before, residue) + h * h)
            least[residue] = min(least[residue], h * h)
    return least[0]


@given(st.integers(2, 10_006), st.integers(4, 16))
def test_high_dimensions_agree_with_dynamic_programming(a, dimension):
    found = spectral_test(Recurrence((a,), 10_007), dimension)[-1]
    assert found.nu_squared == shortest_by_residues(a, 10_007, dimension)
    assert sum(h * a**i for i, h in enumerate(found.vector)) % 10_007 == 0


def test_enumeration_improves_on_reduction():
    from flint import fmpz_mat

    m, improved = 2**61 - 1, 0
    for a in (pow(37, n, m) for n in range(20, 80)):
        basis = np.eye(16, dtype=object)
        basis[:, 0] = [m, *(-pow(a, i, m) for i in range(1, 16))]
        reduced = min(map(squared_length, fmpz_mat(basis.tolist()).lll().tolist()))
        exact = squared_length(shortest_vector(basis.tolist()))
        assert exact <= reduced
        improved += exact < reduced
    assert improved


@given(st.integers(0, 12), st.integers(1, 12))
def test_a_recurrence_agrees_with_trying_every_vector(a1, a2):
    recurrence = Recurrence((a1, a2), 13)
    tuples = np.array([recurrence.extend(state, 4) for state in ((0, 1), (1, 0))])
    vectors = np.array([h for h in itertools.product(range(-5, 6), repeat=4) if any(h)])
    dual = vectors[~(vectors @ tuples.T % 13).any(axis=1)]
    assert spectral_test(recurrence, 4)[-1].nu_squared == (dual**2).sum(axis=1).min()


def test_randu_really_lies_on_the_planes_reported():
    figure = inspect_lcg(65539, 0, 2**31).spectral[1]
    x = np.array([pow(65539, n, 2**31) for n in range(20_000)])
    heights = np.correlate(x, figure.vector) / 2**31
    assert figure.vector == (9, -6, 1)
    assert len(set(heights)) == figure.planes == 15
    assert figure.distance == pytest.approx(1 / math.sqrt(118))


def test_merit_is_measured_against_hermites_constants():
    hermite_powers = [4 / 3, 2, 4, 8, 64 / 3, 64, 256]
    for figure, power in zip(inspect_lcg(69069, 1, 2**32).spectral, hermite_powers, strict=True):
        best = (math.sqrt(power) * 2**32) ** (1 / figure.dimension)
        assert figure.merit == pytest.approx(math.sqrt(figure.nu_squared) / best)


def test_merit_ranks_multipliers():
    m = 2**31 - 1
    assert multiplier_merit(742938285, m, dimensions=6) > 0.8
    assert multiplier_merit(742938285, m) > 1.8 * multiplier_merit(16807, m)
    assert multiplier_merit(65539, 2**31, multiplicative=True) == pytest.approx(0.0119, abs=1e-4)


def test_merit_gives_up_at_the_first_poor_dimension():
    assert (
        multiplier_merit(69069, 2**32) < multiplier_merit(69069, 2**32, give_up_below=0.95) < 0.95
    )


@pytest.mark.parametrize("dimensions", [1, 17])
def test_dimensions_are_limited(dimensions):
    with pytest.raises(InputError, match="2 to 16"):
        multiplier_merit(5, 16, dimensions=dimensions)
