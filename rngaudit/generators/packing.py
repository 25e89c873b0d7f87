"""A source's real bits, joined into one stream."""

import numpy as np

from rngaudit.core.arrays import U32, Array


class BitPacker:
    """Joins the top `bits` bits of left-aligned words, most significant first, into uint32s."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        #: The bits left over from earlier calls, right-aligned, and their number (below 32).
        self.carry = 0
        self.carried = 0

    def pack(self, words: Array) -> U32:
        """As many whole words as the carry and `words` make."""
        if not (1 <= self.bits <= 8 * words.itemsize and 0 <= self.carried < 32):
            raise ValueError(f"cannot pack {self.bits} bits of {words.dtype} after {self.carried}")
        if self.bits == 32 and words.itemsize == 4 and not self.carried:
            return words
        from rngaudit.generators.kernels.spreading import pack

        count, left = divmod(self.carried + self.bits * len(words), 32)
        out = np.empty(count + 1, np.uint32)
        bits, carry, carried = np.array([self.bits, self.carry, self.carried], np.uint64)
        self.carry, self.carried = int(pack(words, bits, carry, carried, out)), left
        return out[:count]
