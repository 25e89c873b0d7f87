"""How values are laid out in binary data, and which layout the first bytes point to."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rngaudit.core.alphabet import MOST_SYMBOLS, ByteOrder
from rngaudit.core.arrays import Array
from rngaudit.inputs.sources.ranges import (
    falls_short,
    holds_small_range,
    leaves_room,
    narrowness,
    reach_of,
)
from rngaudit.inputs.sources.values import misreading

BINARY_FORMATS = {
    "u8": "u1", "u16": "u2", "u32": "u4", "u64": "u8", "f32": "f4", "f64": "f8", "bytes": "u4",
}  # fmt: skip
#: A random pattern of bits is a float of such a size with chance 1/3 at most.
_USUAL_SIZES = (2.0**-40, 2.0**40)
_LEAST_FLOATS = 16


@dataclass(frozen=True)
class Packing:
    form: str
    byte_order: ByteOrder = "<"
    signed: bool = False

    @classmethod
    def of(cls, form: str, byte_order: ByteOrder | None) -> "Packing":
        """Single bytes have no order."""
        return cls(form) if form in ("u8", "bytes") else cls(form, byte_order or "<")

    @cached_property
    def dtype(self) -> np.dtype:
        code = BINARY_FORMATS[self.form]
        return np.dtype(self.byte_order + (code.replace("u", "i") if self.signed else code))

    @property
    def is_float(self) -> bool:
        return self.dtype.kind == "f"

    @property
    def options(self) -> str:
        return f"--format {self.form}{' --endian big' if self.byte_order == '>' else ''}"

    def values(self, data: bytes) -> Array:
        return np.frombuffer(data, self.dtype, len(data) // self.dtype.itemsize)

    def holds_less(self, data: bytes) -> bool:
        """Whether `data` are plainly of a smaller range, as a 12-bit sample in 16 bits is."""
        if self.is_float or self.form == "bytes":
            return False
        words = self.values(data)
        return leaves_room(words) if words.itemsize <= 2 else holds_small_range(words)

    def __str__(self) -> str:
        sign = "signed " if self.signed else ""
        if self.form == "u8":
            return f"one {sign}value in each byte (u8)"
        order = f"{sign}big-endian " if self.byte_order == ">" else sign
        kind = "floats" if self.is_float else "whole numbers"
        return f"{order}{8 * self.dtype.itemsize}-bit {kind} ({self.form})"


def likely_packing(head: bytes, byte_order: ByteOrder | None = None) -> Packing | None:
    """The layout in which `head` is floats, or else whole numbers that leave most bits unused."""
    orders: tuple[ByteOrder, ...] = (byte_order,) if byte_order else ("<", ">")
    # Single precision first: a pair of such floats can pass for a double, but not the reverse.
    for packing in (Packing(form, order) for form in ("f32", "f64") for order in orders):
        if _are_usual_floats(packing.values(head)):
            return packing
    unsigned = [Packing.of(form, order) for form in ("u8", "u16", "u32", "u64") for order in orders]
    shares = {
        packing: math.log2(reach_of(words)) / words.itemsize
        for packing in (*unsigned, *(replace(each, signed=True) for each in unsigned))
        if len(words := packing.values(head))
        and falls_short(words, 256**words.itemsize)
        and not _has_stuck_bit(words)
        # Unasked, wide big-endian numbers are less likely than a fault in the lowest byte.
        and (packing.byte_order == "<" or byte_order or reach_of(words) <= MOST_SYMBOLS)
    }
    return min(shares, key=shares.__getitem__, default=None)


def misread_as(head: bytes, used: Packing) -> str:
    """A sentence with the remedy, if `head` looks unlike what `used` makes of it."""
    likely = likely_packing(head) or likely_packing(head, used.byte_order)
    if likely is None:
        return ""
    values = likely.values(head)
    if likely.is_float:
        seen = f"as {likely} the first values are all of an ordinary size, with the exponent fixed"
        return "" if likely == used else misreading(f"{seen} or nearly", likely.options)
    if not (narrow := narrowness(values)) or (likely == used and used.holds_less(head)):
        return ""
    seen, option = narrow
    return misreading(seen, option if likely == used else f"{likely.options} {option}")


def _has_stuck_bit(words: Array) -> bool:
    """Below the highest that is used."""
    ever_set = int(np.bitwise_or.reduce(words))
    return bool(ever_set & (ever_set + 1) or np.bitwise_and.reduce(words))


def _are_usual_floats(values: Array) -> bool:
    with np.errstate(invalid="ignore"):
        sizes = np.abs(values[values != 0])
        usual = (sizes > _USUAL_SIZES[0]) & (sizes < _USUAL_SIZES[1])
    # A few NaNs or tiny values do not make them something else; and short doubles, read as pairs
    # of single floats, have a 0 in every other place.
    return bool(
        len(sizes) >= _LEAST_FLOATS
        and usual.mean() >= 0.99
        and values[::2].any()
        and values[1::2].any()
        and len(np.unique(values[:1000])) > 1
    )
