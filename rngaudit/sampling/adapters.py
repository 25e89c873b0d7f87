"""Any rngaudit generator behind `numpy.random.Generator` or `random.Random`."""

import random
from typing import Any, NoReturn

import numpy as np

from rngaudit.core.arrays import U64
from rngaudit.core.errors import InputError
from rngaudit.generators.words import WordReader
from rngaudit.sampling.stream import owned_source

#: A float is made from one output if that has this many bits, and otherwise from several.
FLOAT_BITS = 24
_BLOCKS = (2**8, 2**15)


class Supply:
    """A source's outputs as whole numbers of `bits` uniform bits each, a block at a time."""

    def __init__(self, source: Any, seed: int | None) -> None:
        opened = owned_source(self, source, seed)
        self._reader = WordReader(opened, opened.seed)
        self._block = _BLOCKS[0]
        self.bits = self._reader.bits
        self.float_bits = -(-FLOAT_BITS // self.bits) * self.bits

    def next_block(self) -> U64:
        words = self._reader.read(self._block)
        if not len(words):
            raise InputError(
                f"{self._reader.source.name} ran out after {self._reader.position:,} numbers; "
                "give more, or draw fewer"
            )
        self._block = min(2 * self._block, _BLOCKS[1])
        return np.asarray(words.astype(np.uint64) >> np.uint64(self._reader.width - self.bits))


def numpy_generator(source: Any, seed: int | None = None) -> np.random.Generator:
    """A NumPy generator, and so a SciPy `random_state`, whose bits all come from `source`.

    >>> numpy_generator("minstd", seed=1).integers(1, 7, size=3).shape
    (3,)
    """
    from rngaudit.sampling.bit_generator import SourceBitGenerator

    return np.random.Generator(SourceBitGenerator(Supply(source, seed)))


def python_random(source: Any, seed: int | None = None) -> random.Random:
    """A `random.Random`, as SimPy models use, whose bits all come from `source`."""
    return SourceRandom(Supply(source, seed))


def refuse_state() -> NoReturn:
    raise InputError("this generator cannot be seeded again or copied; make a new one with a seed")


class SourceRandom(random.Random):
    """Every other method of `random.Random` is built on the two defined here."""

    def __init__(self, supply: Supply) -> None:
        self._supply = supply
        self._waiting: list[int] = []
        self.gauss_next = None

    def random(self) -> float:
        bits = min(self._supply.float_bits, 53)
        return self.getrandbits(bits) / (1 << bits)

    def getrandbits(self, k: int, /) -> int:
        if k < 0:
            raise ValueError("number of bits must be non-negative")
        value, have, bits = 0, 0, self._supply.bits
        while have < k:
            if not self._waiting:
                self._waiting = self._supply.next_block()[::-1].tolist()
            value, have = value << bits | self._waiting.pop(), have + bits
        return value >> (have - k)

    def seed(self, *_: Any, **__: Any) -> None:
        refuse_state()

    def getstate(self) -> NoReturn:
        refuse_state()

    def setstate(self, state: Any) -> None:
        refuse_state()
