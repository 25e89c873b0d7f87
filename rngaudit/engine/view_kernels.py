"""The compiled loops behind the views, kept apart so that a short list never waits for Numba."""

import numpy as np

from rngaudit.core.arrays import U32, Array
from rngaudit.core.intrinsics import matches, reverse_bits, reverse_bytes
from rngaudit.core.jit import kernel


@kernel
def field_at(words: Array, shift: int) -> U32:
    out = np.empty(len(words), np.uint32)
    for i in range(len(words)):
        out[i] = words[i] >> np.uint64(shift)
    return out


@kernel
def halves_swapped(words: Array) -> Array:
    out = np.empty(len(words), np.uint64)
    for i in range(len(words)):
        out[i] = words[i] >> np.uint64(32) | words[i] << np.uint64(32)
    return out


@kernel
def rotated(words: U32, right: int) -> U32:
    out = np.empty(len(words), np.uint32)
    for i in range(len(words)):
        out[i] = words[i] >> right | words[i] << (32 - right)
    return out


@kernel
def reversed_bits(words: U32) -> U32:
    out = np.empty(len(words), np.uint32)
    for i in range(len(words)):
        out[i] = reverse_bits(words[i])
    return out


def pack(words: Array, bits: int, shift: int) -> U32:
    """A field of each word, joined most significant first. Bytes are the fastest to work on."""
    if bits == 1 and not len(words) % 64:
        return _single_bits(words, shift)
    fields = _byte_fields(words[: len(words) - len(words) % (32 // bits)], shift, 2**bits - 1)
    while bits < 8:
        fields, bits = _joined(fields.view("<u2"), bits), 2 * bits
    return _bytes_swapped(fields.view("<u4"))


@kernel
def _single_bits(words: Array, shift: int) -> U32:
    """Three times as fast as by bytes; `deep` takes the lowest bit of every word."""
    out, bit = np.empty(len(words) // 32, np.uint32), 1 << shift
    for i in range(len(words) // 64):
        ones = reverse_bits(matches(words, 64 * i, bit, bit))
        out[2 * i], out[2 * i + 1] = ones >> np.uint64(32), ones
    return out


@kernel
def _byte_fields(words: Array, shift: int, mask: int) -> Array:
    out = np.empty(len(words), np.uint8)
    for i in range(len(words)):
        out[i] = words[i] >> np.uint64(shift) & np.uint64(mask)
    return out


@kernel
def _bytes_swapped(words: U32) -> U32:
    for i in range(len(words)):
        words[i] = reverse_bytes(words[i])
    return words


@kernel
def _joined(pairs: Array, bits: int) -> Array:
    out = np.empty(len(pairs), np.uint8)
    for i in range(len(pairs)):
        out[i] = pairs[i] << (bits & 7) | pairs[i] >> 8
    return out
