"""Generators whose output is a thorough mix of a simple state."""

from rngaudit.core.arrays import U64, Array
from rngaudit.core.intrinsics import multiply_high
from rngaudit.core.jit import inlined, kernel
from rngaudit.generators.kernels.arithmetic import Word, multiply_add_128, rotate_left, u64

_LOW_32 = u64(2**32 - 1)


@kernel
def pcg32(state: U64, out: Array) -> None:
    x, increment = state[0], state[1]
    for i in range(out.size):
        folded = (((x >> u64(18)) ^ x) >> u64(27)) & _LOW_32
        out[i] = (folded | (folded << u64(32))) >> (x >> u64(59))
        x = x * u64(6364136223846793005) + increment
    state[0] = x


@kernel
def pcg64(state: U64, out: Array) -> None:
    multiplier = (u64(0x2360ED051FC65DA4), u64(0x4385DF649FCCF645))
    x, increment = (state[0], state[1]), (state[2], state[3])
    for i in range(out.size):
        x = multiply_add_128(x, multiplier, increment)
        folded, places = x[0] ^ x[1], x[0] >> u64(58)
        out[i] = (folded >> places) | (folded << ((u64(0) - places) & u64(63)))
    state[0], state[1] = x


@kernel
def pcg64dxsm(state: U64, out: Array) -> None:
    multiplier = u64(0xDA942042E4DD58B5)
    x, increment = (state[0], state[1]), (state[2], state[3])
    for i in range(out.size):
        mixed = (x[0] ^ (x[0] >> u64(32))) * multiplier
        out[i] = (mixed ^ (mixed >> u64(48))) * (x[1] | u64(1))
        x = multiply_add_128(x, (u64(0), multiplier), increment)
    state[0], state[1] = x


@kernel
def sfc64(state: U64, out: Array) -> None:
    a, b, c, counter = state[0], state[1], state[2], state[3]
    for i in range(out.size):
        output = a + b + counter
        a, b, c = b ^ (b >> u64(11)), c + (c << u64(3)), rotate_left(c, 24) + output
        counter += u64(1)
        out[i] = output
    state[0], state[1], state[2], state[3] = a, b, c, counter


@inlined
def _incremented(counter: Word) -> tuple[Word, Word, Word, Word]:
    w, x, y, z = counter
    w += u64(1)
    if w == 0:
        x += u64(1)
        y += u64(x == 0)
        z += u64(x == 0 and y == 0)
    return w, x, y, z


@inlined
def _philox_block(counter: Word, key: Word) -> tuple[Word, Word, Word, Word]:
    (w, x, y, z), (first_key, second_key) = counter, key
    p, q = u64(0xD2E7470EE14C6C93), u64(0xCA5A826395121157)
    for _ in range(10):
        from_y, from_w = multiply_high(q, y) ^ x, multiply_high(p, w) ^ z
        w, x, y, z = from_y ^ first_key, q * y, from_w ^ second_key, p * w
        first_key += u64(0x9E3779B97F4A7C15)
        second_key += u64(0xBB67AE8584CAA73B)
    return w, x, y, z


@kernel
def philox(state: U64, out: Array) -> None:
    """`state` is a counter (4 words), a key (2), the last block (4) and how much of it is used."""
    counter, key, used = (state[0], state[1], state[2], state[3]), (state[4], state[5]), state[10]
    i, end = u64(0), u64(out.size)
    while i < end:
        if used < 4:
            out[i] = state[u64(6) + used]
            i, used = i + u64(1), used + u64(1)
            continue
        counter = _incremented(counter)
        block = _philox_block(counter, key)
        if i + u64(4) < end:
            out[i], out[i + u64(1)], out[i + u64(2)], out[i + u64(3)] = block
            i += u64(4)
        else:
            state[6], state[7], state[8], state[9] = block
            used = u64(0)
    state[0], state[1], state[2], state[3] = counter
    state[10] = used


@kernel
def mulberry32(state: U64, out: Array) -> None:
    counter = state[0]
    for i in range(out.size):
        counter += u64(0x6D2B79F5)
        z = counter & _LOW_32
        z = ((z ^ (z >> u64(15))) * (z | u64(1))) & _LOW_32
        z ^= (z + (z ^ (z >> u64(7))) * (z | u64(61))) & _LOW_32
        out[i] = z ^ (z >> u64(14))
    state[0] = counter & _LOW_32
