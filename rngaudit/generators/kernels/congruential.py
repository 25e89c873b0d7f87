"""Recurrences modulo m. `modulus` always comes from `modulus_words`."""

from rngaudit.core.arrays import U64, Array
from rngaudit.core.jit import inlined, kernel
from rngaudit.generators.kernels.arithmetic import (
    Word,
    multiply_add,
    multiply_add_128,
    multiply_add_wide,
    u64,
)


@kernel
def linear(state: U64, modulus: U64, constants: U64, out: Array) -> None:
    scale, divisor, reciprocal = modulus[0], modulus[1], modulus[2]
    a, c, shift, mask = constants[0], constants[1] << scale, constants[2] + scale, constants[3]
    x = state[0] << scale
    for i in range(out.size):
        x = multiply_add(a, x, c, divisor, reciprocal)
        out[i] = (x >> shift) & mask
    state[0] = x >> scale


@inlined
def _shifted(x: Word, shift: Word) -> Word:
    if shift >= 64:
        return x[0] >> (shift - u64(64))
    return (x[1] >> shift) | (x[0] << u64(1) << (u64(63) - shift))


@kernel
def linear_wide(state: U64, constants: U64, out: Array) -> None:
    """`constants` holds pairs of words; a modulus of 0 stands for any power of two."""
    a, c = (constants[0], constants[1]), (constants[2], constants[3])
    m, ratio = (constants[4], constants[5]), (constants[6], constants[7])
    shift, mask = constants[9], constants[11]
    x = (state[0], state[1])
    for i in range(out.size):
        x = multiply_add_wide(x, a, c, m, ratio) if m[0] else multiply_add_128(x, a, c)
        out[i] = _shifted(x, shift) & mask
    state[0], state[1] = x


@kernel
def quadratic(state: U64, modulus: U64, constants: U64, out: Array) -> None:
    scale, divisor, reciprocal = modulus[0], modulus[1], modulus[2]
    a, b, c = constants[0], constants[1] << scale, constants[2] << scale
    shift, mask = constants[3] + scale, constants[4]
    x = state[0] << scale
    for i in range(out.size):
        slope = multiply_add(a, x, b, divisor, reciprocal) >> scale
        x = multiply_add(slope, x, c, divisor, reciprocal)
        out[i] = (x >> shift) & mask
    state[0] = x >> scale


@kernel
def multiple_recursive(state: U64, modulus: U64, lags: Array, factors: U64, out: Array) -> None:
    """`state` holds the last values, oldest first."""
    scale, divisor, reciprocal = modulus[0], modulus[1], modulus[2]
    order = state.size
    for i in range(out.size):
        total = u64(0)
        for term in range(lags.size):
            back = i - lags[term]
            x = u64(out[back]) if back >= 0 else state[order + back]
            total = multiply_add(factors[term], x << scale, total, divisor, reciprocal)
        out[i] = total >> scale
    for i in range(order):
        back = out.size - order + i
        state[i] = u64(out[back]) if back >= 0 else state[order + back]


@kernel
def combined(state: U64, moduli: U64, multipliers: U64, wrap: Word, out: Array) -> None:
    """x1 - x2 + x3 ... modulo `wrap`, written as 1 to `wrap`; no x exceeds `wrap`."""
    for i in range(out.size):
        total = wrap
        for j in range(state.size):
            scale = moduli[j, 0]
            x = multiply_add(multipliers[j], state[j] << scale, u64(0), moduli[j, 1], moduli[j, 2])
            state[j] = x >> scale
            taken = state[j] if j & 1 else wrap - state[j]
            total = total - taken + (wrap & (u64(0) - u64(total <= taken)))
        out[i] = total


@kernel
def mrg32k3a(state: U64, out: Array) -> None:
    m1, m2 = u64(4294967087), u64(4294944443)
    x0, x1, x2, y0, y1, y2 = state[0], state[1], state[2], state[3], state[4], state[5]
    for i in range(out.size):
        x0, x1, x2 = x1, x2, (u64(1403580) * x1 + u64(810728) * (m1 - x0)) % m1
        y0, y1, y2 = y1, y2, (u64(527612) * y2 + u64(1370589) * (m2 - y0)) % m2
        out[i] = x2 - y2 + m1 * u64(x2 <= y2)
    state[0], state[1], state[2], state[3], state[4], state[5] = x0, x1, x2, y0, y1, y2
