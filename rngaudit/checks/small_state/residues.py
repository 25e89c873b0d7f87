"""Remainders of successive numbers, which additions and rotations nearly preserve."""

import math

import numpy as np

from rngaudit.checks.base import FrameCheck, Layout
from rngaudit.checks.kernels.flagged_places import CHUNK
from rngaudit.checks.uniformity.overlapping_serial import context_test, count_tuples
from rngaudit.core import tails
from rngaudit.core.arguments import require_whole
from rngaudit.core.arrays import U32, Array, Counts
from rngaudit.core.control import corrected
from rngaudit.core.errors import InputError
from rngaudit.core.jit import inlined, kernel
from rngaudit.core.results import TestResult

_UNITS = {8: np.uint8, 16: np.uint16, 32: np.uint32}
#: For each modulus, the remainders to a tuple. Each modulus divides 2^8 - 1, and so 2^32 - 1.
_DIMENSIONS = {3: 9, 5: 6, 15: 4}
_DIRECTIONS = 32


class Residues(FrameCheck):
    """Overlapping tuples of remainders. Modulo 2^w - 1, a rotation is a multiplication.

    A number with every bit set is left out, so the others' remainders are exactly uniform. One test
    is G, of the newest remainder in each context. The other takes every weighted sum of a tuple at
    once, by Fourier transform, and the length of the sum of those as unit vectors. That is a
    martingale, so Freedman's inequality bounds its projection on each of 32 directions.

    Parameters
    ----------
    layout : Layout
        What the words stand for.
    span : int
        Each remainder is of this many units, read as one number.
    unit : int
        Bits to a unit: 8, 16 or 32.
    modulus : int
        3, 5 or 15, for tuples of 9, 6 or 4 remainders.

    References
    ----------
    Freedman's inequality as stated in Cesa-Bianchi and Lugosi, "Prediction, Learning, and Games",
    Lemma A.8, quoted at https://math.techqa.club/prove-bernsteins-inequality-for-martingales-4728236
    """

    harm = "Successive words are tied by arithmetic, which biases draws of the form x mod n."
    view = "all"

    def __init__(self, layout: Layout, *, span: int = 1, unit: int = 32, modulus: int = 15) -> None:
        super().__init__(layout, require_whole("span", span, 1, 4))
        self._unit = require_whole("unit", unit, 8, 32)
        self._modulus = require_whole("modulus", modulus, 3, 15)
        if unit not in _UNITS or modulus not in _DIMENSIONS:
            raise InputError("unit must be 8, 16 or 32, and modulus 3, 5 or 15")
        self.least_words = 1024 * span
        self.variant = f"{unit * span}-bit"
        if modulus != 15:
            self.variant += f" mod {modulus}"
        #: Indexed by a digit of whole bits for each remainder; the digit `modulus` is "left out".
        self.tuples = np.zeros(2 ** (modulus.bit_length() * _DIMENSIONS[modulus]), np.int64)
        self._recent = 0

    def take_frames(self, frames: U32) -> None:
        units = frames.reshape(-1).view(_UNITS[self._unit])
        digits = _remainders(units, self.frame_words, 2**self._unit - 1, self._modulus)
        self._recent = count_tuples(digits, self._modulus.bit_length(), self.tuples, self._recent)

    def results(self) -> list[TestResult]:
        modulus, dimension = self._modulus, _DIMENSIONS[self._modulus]
        digits = self.tuples.reshape((2 ** modulus.bit_length(),) * dimension)
        tuples = digits[(slice(modulus),) * dimension]
        if tuples.sum() < self.least_words // 8:
            return [TestResult.skipped(name, "most bits are ones") for name in ("", "relation")]
        what = f"remainders modulo {modulus}"
        return [context_test(tuples.ravel(), modulus, what), self._relation_test(tuples)]

    def _relation_test(self, tuples: Counts) -> TestResult:
        lengths = np.abs(_fourier(tuples))
        *earlier, newest = np.unravel_index(lengths.argmax(), lengths.shape)
        length, numbers = float(lengths.max()), self.frames * 32 // self._unit
        projection = length * math.cos(math.pi / _DIRECTIONS)
        log10_p = -(projection**2) / (numbers + 2 * projection / 3) / tails.LN10
        weights = np.trim_zeros(np.array([*earlier, newest + 1]))
        weights[weights > self._modulus // 2] -= self._modulus
        seen = (
            f"successive {self._unit * self.frame_words}-bit numbers, with the weights "
            f"{', '.join(map(str, weights))}, have a sum that is biased modulo {self._modulus}"
        )
        score = length / math.sqrt(numbers)
        return TestResult.measured(
            "relation",
            score,
            corrected(log10_p, _DIRECTIONS * lengths.size),
            f"In {numbers:,} cases, {seen}, by {score:,.1f} standard deviations; chance seldom "
            "gives more than 4.",
            details={"looks_like": f"{seen}, as additions and rotations leave it"},
        )


def _fourier(tuples: Counts) -> Array:
    """The part of `numpy.fft.fftn` that is needed, which on so many short axes is far quicker.

    The newest remainder's weight runs from 1 to half way: negated weights give the same length.
    """
    modulus = len(tuples)
    basis = np.fft.fft(np.eye(modulus))
    sums = tuples.reshape(-1, modulus) @ basis[:, 1 : modulus // 2 + 1]
    for _ in range(tuples.ndim - 1):
        sums = sums.reshape(modulus, -1).T @ basis
    return np.moveaxis(sums.reshape(-1, *tuples.shape[1:]), 0, -1)


@inlined
def _folded(unit: int) -> np.uint32:
    """2^8 and 2^16 leave the remainder 1, so the parts of a number can simply be added."""
    return np.uint32((unit >> 16) + (unit & 0xFFFF))


@kernel
def _remainders(units: Array, span: int, all_ones: int, modulus: int) -> Array:
    digits = np.empty(len(units) // span, np.uint8)
    sums = np.empty(CHUNK, np.uint32)
    # A sum is below 2^19, for which this multiplication and shift divide exactly.
    divisor, inverse = np.uint32(modulus), np.uint32(2**32 // modulus + 1)
    left_out = np.uint32(span * _folded(all_ones))
    for start in range(0, len(digits), CHUNK):
        out = digits[start : start + CHUNK]
        chunk = units[start * span :]
        if span == 1:
            for i in range(len(out)):
                sums[i] = _folded(chunk[i])
        elif span == 2:  # a loop of known length is several times faster than the one below
            for i in range(len(out)):
                sums[i] = _folded(chunk[2 * i]) + _folded(chunk[2 * i + 1])
        else:
            for i in range(len(out)):
                total = np.int64(0)
                for j in range(span):
                    total += _folded(chunk[np.uint64(i * span + j)])
                sums[i] = total
        for i in range(len(out)):
            quotient = np.uint32(np.uint64(sums[i]) * np.uint64(inverse) >> np.uint64(32))
            out[i] = divisor if sums[i] == left_out else np.uint32(sums[i] - quotient * divisor)
    return digits


CHECK = Residues
