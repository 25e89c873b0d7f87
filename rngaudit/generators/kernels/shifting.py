"""Generators that are linear over GF(2), some with a scrambled output."""

import numpy as np

from rngaudit.core.arrays import U64, Array
from rngaudit.core.jit import inlined, kernel
from rngaudit.generators.kernels.arithmetic import Word, rotate_left, u64

_LOW_32 = u64(2**32 - 1)
_TWISTER_WORDS = 624
_TWISTER_LAG = 397


@kernel
def xorshift(state: U64, constants: U64, out: Array) -> None:
    a, b, c, left_first = constants[0], constants[1], constants[2], constants[3]
    multiplier, mask = constants[4], constants[5]
    x = state[0]
    for i in range(out.size):
        if left_first:
            x ^= (x << a) & mask
            x ^= x >> b
            x ^= (x << c) & mask
        else:
            x ^= x >> a
            x ^= (x << b) & mask
            x ^= x >> c
        out[i] = (x * multiplier) & mask
    state[0] = x


@kernel
def xorshift128(state: U64, out: Array) -> None:
    x, y, z, w = state[0], state[1], state[2], state[3]
    for i in range(out.size):
        t = (x ^ (x << u64(11))) & _LOW_32
        x, y, z, w = y, z, w, w ^ (w >> u64(19)) ^ t ^ (t >> u64(8))
        out[i] = w
    state[0], state[1], state[2], state[3] = x, y, z, w


@kernel
def xorwow(state: U64, out: Array) -> None:
    x, y, z, w, v, counter = state[0], state[1], state[2], state[3], state[4], state[5]
    for i in range(out.size):
        t = x ^ (x >> u64(2))
        x, y, z, w, v = y, z, w, v, (v ^ (v << u64(4)) ^ t ^ (t << u64(1))) & _LOW_32
        counter += u64(362437)
        out[i] = counter + v
    state[0], state[1], state[2], state[3], state[4], state[5] = x, y, z, w, v, counter & _LOW_32


@kernel
def xoroshiro128plus(state: U64, out: Array) -> None:
    x, y = state[0], state[1]
    for i in range(out.size):
        out[i] = x + y
        y ^= x
        x, y = rotate_left(x, 24) ^ y ^ (y << u64(16)), rotate_left(y, 37)
    state[0], state[1] = x, y


@kernel
def xoshiro256pp(state: U64, out: Array) -> None:
    w, x, y, z = state[0], state[1], state[2], state[3]
    for i in range(out.size):
        out[i] = rotate_left(w + z, 23) + w
        w, x, y, z = w ^ x ^ z, w ^ x ^ y, w ^ y ^ (x << u64(17)), rotate_left(x ^ z, 45)
    state[0], state[1], state[2], state[3] = w, x, y, z


@kernel
def seed_twister(state: U64) -> None:
    """Spread the seed in the first word over the rest."""
    for i in range(1, _TWISTER_WORDS):
        previous = state[i - 1]
        state[i] = (u64(1812433253) * (previous ^ (previous >> u64(30))) + u64(i)) & _LOW_32


@inlined
def _twisted(upper: Word, lower: Word) -> Word:
    joined = (upper & u64(0x80000000)) | (lower & u64(0x7FFFFFFF))
    return (joined >> u64(1)) ^ (u64(0x9908B0DF) & (u64(0) - (lower & u64(1))))


@kernel
def twister(state: U64, out: Array) -> None:
    """`state` is 624 words and the number of them already used."""
    words, lag = _TWISTER_WORDS, _TWISTER_LAG
    used, done = int(np.int64(state[words])), 0
    while done < out.size:
        if used == words:
            for i in range(words - lag):
                state[i] = state[i + lag] ^ _twisted(state[i], state[i + 1])
            for i in range(words - lag, words - 1):
                state[i] = state[i + lag - words] ^ _twisted(state[i], state[i + 1])
            state[words - 1] = state[lag - 1] ^ _twisted(state[words - 1], state[0])
            used = 0
        count = min(words - used, out.size - done)
        ready, target = state[used:], out[done:]
        for i in range(count):
            y = ready[i] ^ (ready[i] >> u64(11))
            y ^= (y << u64(7)) & u64(0x9D2C5680)
            y ^= (y << u64(15)) & u64(0xEFC60000)
            target[i] = y ^ (y >> u64(18))
        used, done = used + count, done + count
    state[words] = used
