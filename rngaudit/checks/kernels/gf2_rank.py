"""Ranks of square bit matrices over GF(2), and their exact law."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from rngaudit.core.arrays import U32, U64, Array, Counts, Floats
from rngaudit.core.jit import inlined, kernel

MAX_SIZE = 8192
#: How many 32 x 32 matrices are reduced side by side, one in each vector lane.
_LANES = 128
#: Rows of larger matrices are padded to whole cache lines of this many 64-bit words.
_LINE = 8


def matrix_ranks(words: U32, size: int) -> Counts:
    """The rank of each row of `words`, read as a `size` x `size` matrix, row after row."""
    if size != 32 and (size % 64 or not 0 < size <= MAX_SIZE):
        raise ValueError(f"size must be 32 or a multiple of 64 up to {MAX_SIZE}")
    if words.dtype != np.uint32 or words.shape[1:] != (size * size // 32,):
        raise ValueError(f"each matrix must be a row of {size * size // 32} 32-bit words")
    # Read-only whatever was given: Numba compiles once for each kind of array.
    matrices: Array = np.ascontiguousarray(words).view(np.uint32 if size == 32 else np.uint64)
    matrices.flags.writeable = False
    ranks = np.zeros(len(words), np.int64)
    if size == 32:
        _ranks_in_lanes(matrices, np.zeros((33, _LANES), np.uint32), ranks)
        return ranks
    digit_bits = 8 if size >= 384 else 4
    stride = -(-size // (64 * _LINE)) * _LINE
    work = _aligned_zeros((size + 2**digit_bits) * stride)
    span, known = np.zeros((2, 2**digit_bits), np.int64)
    _ranks_by_tables(matrices, size, stride, digit_bits, work, span, known, ranks)
    return ranks


def log10_deficiency(size: int, deficiency: int) -> float:
    """log10 of the chance that a random matrix has the rank `size - deficiency`."""
    if not 0 <= deficiency <= size:
        return -math.inf
    logs = 2 * _log_product(size) - 2 * _log_product(deficiency) - _log_product(size - deficiency)
    return logs / math.log(10) - deficiency**2 * math.log10(2)


def log10_deficiency_at_least(size: int, deficiency: int) -> float:
    """log10 of the chance that a random matrix has the rank `size - deficiency` or less."""
    if deficiency <= 0:
        return 0.0
    first = log10_deficiency(size, deficiency)
    if deficiency >= size:
        return first
    # The terms fall like 2^(-d^2), so ten exhaust a float.
    ratios = (10 ** (log10_deficiency(size, deficiency + more) - first) for more in range(10))
    return first + math.log10(sum(ratios))


def rank_chances(size: int, most_deficiency: int) -> Floats:
    """The chances of the deficiencies 0, 1, ... and, last, of `most_deficiency` or more."""
    logs = [log10_deficiency(size, deficiency) for deficiency in range(most_deficiency)]
    return np.array([10**log for log in [*logs, log10_deficiency_at_least(size, most_deficiency)]])


@lru_cache(maxsize=128)
def _log_product(terms: int) -> float:
    """The logarithm of (1 - 1/2)(1 - 1/4)...; factors after the 64th round to 1."""
    return sum(math.log1p(-(0.5**power)) for power in range(1, min(terms, 64) + 1))


def _aligned_zeros(length: int) -> U64:
    padded = np.zeros(length + _LINE, np.uint64)
    return padded[-padded.ctypes.data // 8 % _LINE :][:length]


@kernel
def _ranks_in_lanes(matrices: U32, tile: U32, ranks: Counts) -> None:
    """Elimination without branches: each row clears its lowest set bit from the later rows."""
    for first in range(0, len(matrices), _LANES):
        lanes = min(_LANES, len(matrices) - first)
        for lane in range(lanes):
            for row in range(32):
                tile[row, lane] = matrices[first + lane, row]
        lowest, found = tile[32], ranks[first:]
        for row in range(32):
            pivot = tile[row]
            for lane in range(lanes):
                lowest[lane] = pivot[lane] & -pivot[lane]
                found[lane] += pivot[lane] != 0
            for later in range(row + 1, 32):
                target = tile[later]
                for lane in range(lanes):
                    hit = np.uint32(target[lane] & lowest[lane])
                    target[lane] ^= pivot[lane] if hit else np.uint32(0)


def _type_xor_line(_context: Any, work: Any, _target: Any, _left: Any, _right: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        line = ir.VectorType(ir.IntType(64), _LINE).as_pointer()
        target, left, right = (builder.bitcast(builder.gep(data, [at]), line) for at in args[1:])
        both = builder.xor(builder.load(left, align=8), builder.load(right, align=8))
        builder.store(both, target, align=8)

    return types.void(work, types.intp, types.intp, types.intp), emit


# Rows are a few lines long, too short for the loops that LLVM vectorises by itself.
_xor_line = cast(Callable[[U64, int, int, int], None], intrinsic(_type_xor_line))


@inlined
def _add_rows(work: U64, target: int, left: int, right: int, start: int, stride: int) -> None:
    for at in range(start, stride, _LINE):
        _xor_line(work, target * stride + at, left * stride + at, right * stride + at)


@kernel
def _ranks_by_tables(
    matrices: U64,
    size: int,
    stride: int,
    digit_bits: int,
    work: U64,
    span: Counts,
    known: Counts,
    ranks: Counts,
) -> None:
    """The method of the four Russians, which clears a digit of several columns in one pass.

    Row `size + d` of `work` is the sum of pivot rows that has the digit d; row `size` stays zero.
    A row whose digit is not yet in that table is a new pivot, and doubles the table.
    """
    width, digits = size // 64, 1 << digit_bits
    for matrix in range(len(matrices)):
        for row in range(size):
            for word in range(width):
                work[np.uint64(row * stride + word)] = matrices[
                    matrix, np.uint64(row * width + word)
                ]
        rank = 0
        for column in range(0, size, digit_bits):
            word, shift = column >> 6, np.uint64(column & 63)
            start, spanned = word & -_LINE, 1
            for digit in range(digits):
                known[digit] = digit == 0
            for row in range(rank, size):
                digit = int(np.int64(work[np.uint64(row * stride + word)] >> shift) & (digits - 1))
                if known[digit]:
                    _add_rows(work, row, row, size + digit, start, stride)
                    continue
                for entry in range(spanned):
                    new = span[spanned + entry] = span[entry] ^ digit
                    known[new] = 1
                    _add_rows(work, size + new, size + span[entry], row, start, stride)
                # The pivot is done with: the first of the remaining rows takes its place.
                _add_rows(work, row, rank, size, start, stride)
                spanned *= 2
                rank += 1
        ranks[matrix] = rank
