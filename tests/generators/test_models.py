"""The kernels against each definition, written out in Python's unbounded integers."""

import operator
import random

import pytest
from flint import nmod_mat
from hypothesis import given
from hypothesis import strategies as st

from rngaudit.generators import make_generator

COUNT = 300
MASK32, MASK64 = 2**32 - 1, 2**64 - 1
seeds = st.integers(0, 2**32)


def moduli(bits):
    """Powers of two, their neighbours, and anything between."""
    near_power = st.builds(lambda e, d: 2**e + d, st.integers(2, bits), st.integers(-1, 1))
    edges = st.sampled_from(
        [2, 2**32, 2**32 + 1, 2**63 + 1, 2**64 - 1, 2**64, 2**bits - 1, 2**bits]
    )
    anywhere = st.builds(
        lambda e, s: random.Random(s).getrandbits(e) + 2, st.integers(1, bits), seeds
    )
    return (near_power | edges | anywhere).filter(lambda m: m <= 2**bits)


def opened(spec):
    source = make_generator(spec, 99)
    return source, source.state()["words"]


@given(moduli(128) | moduli(64) | moduli(300), seeds, st.booleans())
def test_lcg(m, seed, extreme):
    draw = random.Random(seed).randrange
    a, c, x0 = (m - 1,) * 3 if extreme else (draw(1, m), draw(m), draw(min(m, 2**256)))
    x = x0 = x0 % 2**256
    states = [x := (a * x + c) % m for _ in range(COUNT)]
    spec, width = f"lcg:a={a},c={c},m={m}", (m - 1).bit_length()
    assert make_generator(spec, x0).integers(COUNT) == states
    assert make_generator(spec, x0).read(COUNT).tolist() == [
        x >> max(0, width - 64) for x in states
    ]

    shift = draw(width)
    bits = draw(min(64, width - shift)) + 1
    source = make_generator(f"{spec},shift={shift},bits={bits}", x0)
    source.advance(100)
    assert source.integers(COUNT - 100) == [(x >> shift) % 2**bits for x in states[100:]]


@pytest.mark.parametrize(
    ("name", "a", "c", "width", "bits"),
    [
        ("lcg69069", 69069, 1, 32, 32),
        ("mmix", 6364136223846793005, 1442695040888963407, 64, 32),
        ("lcg96", 0xDC87976860B11728995DEB95, 1, 96, 32),
        ("lcg128", 0x2360ED051FC65DA44385DF649FCCF645, 1, 128, 64),
    ],
)
def test_named_lcgs(name, a, c, width, bits):
    source, x = make_generator(name, 99), 99
    assert source.size == 2**bits
    expected = [(x := (a * x + c) % 2**width) >> (width - bits) for _ in range(COUNT)]
    assert source.integers(COUNT) == expected


@pytest.mark.parametrize(
    ("spec", "seed", "low", "size"),
    [
        ("minstd", 1, 1, 2**31 - 2),
        ("randu", 1, 0, 2**31),
        ("lcg:a=3,m=7", 0, 0, 7),
        ("lcg:a=3,c=1,m=7", 1, 0, 7),
        ("lcg:a=3,m=2^61-1,bits=20", 1, 0, 2**20),
    ],
)
def test_claimed_ranges(spec, seed, low, size):
    source = make_generator(spec, seed)
    assert (source.low, source.size) == (low, size)


def test_an_lcgs_uniforms_are_x_over_m():
    assert make_generator("lcg:a=3,m=7", 3).read_floats(2).tolist() == [2 / 7, 6 / 7]


@given(moduli(64), seeds)
def test_quadratic(m, seed):
    draw = random.Random(seed).randrange
    a, b, c, x = draw(1, m), draw(m), draw(m), draw(m)
    source = make_generator(f"quadratic:a={a},b={b},c={c},m={m}", x)
    expected = [x := (a * x * x + b * x + c) % m for _ in range(COUNT)]
    assert source.integers(COUNT) == expected


@given(moduli(64), seeds)
def test_mrg(m, seed):
    draw = random.Random(seed).randrange
    a1, a3, x = draw(1 - m, m), draw(1, m), [draw(1, m)] * 3
    source = make_generator(f"mrg:a1={a1},a3={a3},m={m}", x[0])
    for _ in range(COUNT):
        x.append((a1 * x[-1] + a3 * x[-3]) % m)
    assert source.integers(COUNT) == x[3:]


def test_mrg32k3a():
    source, x, y, expected = make_generator("mrg32k3a", 99), [99] * 3, [99] * 3, []
    for _ in range(COUNT):
        x.append((1403580 * x[-2] - 810728 * x[-3]) % 4294967087)
        y.append((527612 * y[-1] - 1370589 * y[-3]) % 4294944443)
        expected.append((x[-1] - y[-1]) % 4294967087 or 4294967087)
    source.advance(10)
    assert source.integers(COUNT - 10) == expected[10:]


@pytest.mark.parametrize(
    ("spec", "parts"),
    [
        ("lecuyer88", [(40014, 2147483563, 3), (40692, 2147483399, 3)]),
        ("combined:a1=2,m1=11,a2=3,m2=7,a3=2,m3=5,seed3=1", [(2, 11, 3), (3, 7, 3), (2, 5, 1)]),
        (
            "combined:a1=3^39,m1=2^64-59,a2=3^38,m2=2^64-83",
            [(3**39, 2**64 - 59, 3), (3**38, 2**64 - 83, 3)],
        ),
    ],
)
def test_combined(spec, parts):
    wrap = parts[0][1] - 1
    expected = [
        sum((-1) ** j * (x * pow(a, n, m) % m) for j, (a, m, x) in enumerate(parts)) % wrap or wrap
        for n in range(1, COUNT + 1)
    ]
    assert make_generator(spec, 3).integers(COUNT) == expected


def test_wichmann_hill():
    parts = [(171, 30269), (172, 30307), (170, 30323)]
    expected = [sum(99 * pow(a, n, m) % m / m for a, m in parts) % 1 for n in range(1, COUNT + 1)]
    found = make_generator("wichmann-hill", 99).read_floats(COUNT)
    assert found == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize(
    ("spec", "r", "s", "operation", "bits", "shift"),
    [
        ("lfib55", 55, 24, operator.add, 32, 0),
        ("r250", 250, 103, operator.xor, 32, 0),
        ("lfib:r=100,s=37,op=sub,bits=30", 100, 37, operator.sub, 30, 0),
        ("lfib:r=17,s=5,op=mul,bits=64,shift=32", 17, 5, operator.mul, 64, 32),
    ],
)
def test_lagged_fibonacci(spec, r, s, operation, bits, shift):
    source, (*x, _, _) = opened(spec)
    for _ in range(COUNT):
        x.append(operation(x[-r], x[-s]) % 2**bits)
    assert source.integers(COUNT) == [value >> shift for value in x[r:]]
    assert any(x[-r:])


@pytest.mark.parametrize(
    ("spec", "r", "s", "m"),
    [
        ("swb", 43, 22, 2**32 - 5),
        ("swb:r=5,s=2,m=10", 5, 2, 10),
        ("swb:r=9,s=4,m=2^64", 9, 4, 2**64),
    ],
)
def test_subtract_with_borrow(spec, r, s, m):
    source, (*x, borrow, _) = opened(spec)
    for _ in range(COUNT):
        difference = x[-s] - x[-r] - borrow
        borrow = difference < 0
        x.append(difference % m)
    assert source.integers(COUNT) == x[r:]


@pytest.mark.parametrize(
    ("spec", "a", "b", "r"),
    [
        ("mwc64", 4294957665, 2**32, 1),
        ("mwc:a=6,b=10", 6, 10, 1),
        ("mwc:a=2^64-742,b=2^64,r=3", 2**64 - 742, 2**64, 3),
    ],
)
def test_multiply_with_carry(spec, a, b, r):
    source, (*x, carry, _) = opened(spec)
    for _ in range(COUNT):
        carry, value = divmod(a * x[-r] + carry, b)
        x.append(value)
    assert source.integers(COUNT) == x[r:]


def mwc1616(z, w):
    z, w = 36969 * (z % 65536) + z // 65536, 18000 * (w % 65536) + w // 65536
    return (z * 65536 + w) & MASK32, (z, w)


def xorshift32(x):
    x ^= x << 13 & MASK32
    x ^= x >> 17
    x ^= x << 5 & MASK32
    return x, (x,)


def xorshift64star(x):
    x ^= x >> 12
    x ^= x << 25 & MASK64
    x ^= x >> 27
    return x * 0x2545F4914F6CDD1D & MASK64, (x,)


def xorshift128(x, y, z, w):
    t = x ^ (x << 11 & MASK32)
    new = (w ^ w >> 19) ^ (t ^ t >> 8)
    return new, (y, z, w, new)


def xorwow(x, y, z, w, v, d):
    t = x ^ x >> 2
    new = ((v ^ v << 4) ^ (t ^ t << 1)) & MASK32
    return (d + 362437 + new) & MASK32, (y, z, w, v, new, d + 362437)


def xoroshiro128plus(x, y):
    t = x ^ y
    first = (x << 24 | x >> 40) ^ t ^ t << 16
    return (x + y) & MASK64, (first & MASK64, (t << 37 | t >> 27) & MASK64)


def mulberry32(counter):
    z = counter = (counter + 0x6D2B79F5) & MASK32
    z = (z ^ z >> 15) * (z | 1) & MASK32
    z ^= (z + (z ^ z >> 7) * (z | 61)) & MASK32
    return z ^ z >> 14, (counter,)


@pytest.mark.parametrize(
    "step", [mwc1616, xorshift32, xorshift64star, xorshift128, xorwow, xoroshiro128plus, mulberry32]
)
def test_small_states(step):
    source, state = opened(step.__name__)
    for found in source.integers(COUNT):
        expected, state = step(*state)
        assert found == expected


def test_the_xorshift_family_has_its_named_members():
    spec = "xorshift:a=12,b=25,c=27,bits=64,first=right,multiplier=0x2545F4914F6CDD1D"
    assert opened(spec)[0].integers(9) == opened("xorshift64star")[0].integers(9)
    assert opened("xorshift:a=13,b=17,c=5")[0].integers(9) == opened("xorshift32")[0].integers(9)


def test_the_xoroshiro_jump_is_the_step_to_the_power_2_to_the_64():
    def bits_of(words):
        return [word >> place & 1 for word in words for place in range(64)]

    units = [(1 << place & MASK64, 1 << place >> 64) for place in range(128)]
    step = nmod_mat([bits_of(xoroshiro128plus(*unit)[1]) for unit in units], 2)
    for _ in range(64):
        step *= step
    source, before = opened("xoroshiro128plus")
    source.jump()
    assert nmod_mat([bits_of(before)], 2) * step == nmod_mat([bits_of(source.state()["words"])], 2)
