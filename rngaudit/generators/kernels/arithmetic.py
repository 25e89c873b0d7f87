"""Arithmetic wider than a machine word, without a division instruction."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from rngaudit.core.intrinsics import multiply_high
from rngaudit.core.jit import inlined

#: A 64-bit word inside a kernel, where arithmetic wraps.
Word = Any
u64 = np.uint64


@inlined
def rotate_left(x: Word, places: int) -> Word:
    return (x << u64(places)) | (x >> u64(64 - places))


@inlined
def divide_wide(high: Word, low: Word, divisor: Word, reciprocal: Word) -> tuple[Word, Word]:
    """Quotient and remainder of a 128-bit number; see `modulus_words`. Needs high < divisor."""
    fraction = reciprocal * high + low
    quotient = multiply_high(reciprocal, high) + high + u64(fraction < low) + u64(1)
    remainder = low - quotient * divisor
    # Masks, because a branch here would be a coin toss for the processor.
    too_large = u64(0) - u64(remainder > fraction)
    quotient += too_large
    remainder += divisor & too_large
    if remainder >= divisor:
        return quotient + u64(1), remainder - divisor
    return quotient, remainder


@inlined
def multiply_add(a: Word, x: Word, c: Word, divisor: Word, reciprocal: Word) -> Word:
    """a x + c modulo m, with x, c and the result left-aligned as m is in `divisor`."""
    low = a * x + c
    if divisor == 0:
        return low
    return divide_wide(multiply_high(a, x) + u64(low < c), low, divisor, reciprocal)[1]


@inlined
def multiply_add_128(x: Word, a: Word, c: Word) -> tuple[Word, Word]:
    """a x + c modulo 2^128. Each number is a pair of words, the high one first."""
    low = a[1] * x[1] + c[1]
    high = multiply_high(a[1], x[1]) + a[1] * x[0] + a[0] * x[1] + c[0] + u64(low < c[1])
    return high, low


def _multiply_add_wide(_context: Any, x: Any, a: Any, c: Any, m: Any, ratio: Any) -> Any:
    wide, word = ir.IntType(256), ir.IntType(64)

    def emit(context: Any, builder: Any, signature: Any, pairs: Any) -> Any:
        def joined(pair: Any) -> Any:
            high, low = (builder.zext(builder.extract_value(pair, i), wide) for i in (0, 1))
            return builder.or_(builder.shl(high, wide(64)), low)

        x, a, c, m, ratio = map(joined, pairs)
        quotient = builder.lshr(builder.mul(ratio, x), wide(128))
        rest = builder.sub(builder.add(builder.mul(a, x), c), builder.mul(quotient, m))
        for _ in range(2):  # the quotient is at most one short, and c adds less than m
            rest = builder.select(builder.icmp_unsigned("<", rest, m), rest, builder.sub(rest, m))
        halves = [builder.trunc(builder.lshr(rest, wide(shift)), word) for shift in (64, 0)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(types.uint64, 2)(x, a, c, m, ratio), emit


#: (x, a, c, m, floor(a 2^128 / m)) -> a x + c modulo m, all as pairs of words.
multiply_add_wide = cast(Callable[..., tuple[Word, Word]], intrinsic(_multiply_add_wide))
