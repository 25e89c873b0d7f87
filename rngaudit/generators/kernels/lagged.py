"""Recurrences on a ring of earlier values. `state` is the ring, a carry, and the oldest's place."""

import numpy as np

from rngaudit.core.arrays import U64, Array
from rngaudit.core.intrinsics import multiply_high
from rngaudit.core.jit import inlined, kernel
from rngaudit.generators.kernels.arithmetic import Word, u64


@inlined
def _after(place: Word, length: Word) -> Word:
    following = place + u64(1)
    return following if following < length else u64(0)


@kernel
def fibonacci(state: U64, constants: U64, out: Array) -> None:
    """The operation is numbered as in `lagged.OPERATIONS`."""
    short_lag, operation, mask, shift = constants[0], constants[1], constants[2], constants[3]
    length, far = u64(state.size - 2), state[-1]
    near = (far + length - short_lag) % length
    for i in range(out.size):
        if operation == 0:
            x = state[far] + state[near]
        elif operation == 1:
            x = state[far] - state[near]
        elif operation == 2:
            x = state[far] ^ state[near]
        else:
            x = state[far] * state[near]
        state[far] = x & mask
        out[i] = (x & mask) >> shift
        far, near = _after(far, length), _after(near, length)
    state[-1] = far


@kernel
def subtract_with_borrow(state: U64, constants: U64, out: Array) -> None:
    short_lag, base = constants[0], constants[1]
    length, borrow, far = u64(state.size - 2), state[-2], state[-1]
    near = (far + length - short_lag) % length
    for i in range(out.size):
        difference = state[near] - state[far]
        x = difference - borrow
        borrow = u64(state[near] < state[far]) | u64(difference < borrow)
        x += base & (u64(0) - borrow)
        state[far] = x
        out[i] = x
        far, near = _after(far, length), _after(near, length)
    state[-2], state[-1] = borrow, far


@kernel
def multiply_with_carry(state: U64, constants: U64, out: Array) -> None:
    """A base of 0 stands for 2^64; any other is at most 2^32."""
    a, base = constants[0], constants[1]
    length, carry, far = u64(state.size - 2), state[-2], state[-1]
    for i in range(out.size):
        x = a * state[far] + carry
        if base == 0:
            carry = multiply_high(a, state[far]) + u64(x < carry)
        elif base == 2**32:
            carry, x = x >> u64(32), u64(np.uint32(x))
        else:
            carry, x = x // base, x % base
        state[far] = x
        out[i] = x
        far = _after(far, length)
    state[-2], state[-1] = carry, far


@kernel
def mwc1616(state: U64, out: Array) -> None:
    z, w, half = state[0], state[1], u64(0xFFFF)
    for i in range(out.size):
        z = u64(36969) * (z & half) + (z >> u64(16))
        w = u64(18000) * (w & half) + (w >> u64(16))
        out[i] = (z << u64(16)) + w
    state[0], state[1] = z, w
