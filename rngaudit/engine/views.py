"""The ways a check can look at a source's words. Each is a pure function of one block."""

from dataclasses import dataclass, field, replace

import numpy as np

from rngaudit.checks.base import Layout
from rngaudit.checks.textbook.base import VALUE
from rngaudit.core.alphabet import Alphabet
from rngaudit.core.arrays import U32, Array
from rngaudit.core.errors import InputError, unknown_name
from rngaudit.generators.packing import BitPacker
from rngaudit.generators.words import WordReader

#: Blocks hold a multiple of this many words, so that packed bits never straddle two of them.
ALIGNMENT = 32

_JOINED = ("all", "bitstream")
#: For each packed view: the end of the word that its bits come from, and their number.
_PACKED = {f"packed-{end}-{bits}": (end, bits) for end in ("low", "high") for bits in (1, 2, 4, 8)}
VIEWS = ("high", "low", "low-16", "reversed", "all", "bitstream", "native", "values", *_PACKED)
#: The outputs themselves, counted from 0, for the sources that have such an alphabet.
SYMBOL_VIEWS = ("symbols", "tokens", "rows")


def require_suitable(check: str, own_view: str, view: str, stride: int) -> None:
    """Refuses a battery's line that gives `check` a view which it cannot take."""
    if view not in (*VIEWS, *SYMBOL_VIEWS):
        raise unknown_name("view", view, VIEWS)
    if view != own_view and {view, own_view} & {"values", *SYMBOL_VIEWS}:
        raise InputError(f"{check} cannot take the view {view}; use {own_view}")
    if view == "native" != own_view:
        raise InputError(f"{check} needs uniform words, not the native view; use high")
    if view in SYMBOL_VIEWS and stride > 1:
        raise InputError(f"{check} needs every value in turn; leave out its stride")


def layout_of(view: str, reader: WordReader, whole: Layout) -> Layout | None:
    """What `view` shows of this source; None if it would show nothing that others do not."""
    bits, size = reader.bits, max(reader.source.size, 2)
    alphabet = reader.source.own_alphabet()
    if view in SYMBOL_VIEWS:
        return replace(whole, alphabet=alphabet) if view in _symbol_views(alphabet) else None
    if alphabet and alphabet.drawn != "independently":
        return None  # every other check takes successive values to be independent
    if packing := _PACKED.get(view):
        return whole if packing[1] < bits else None
    return {
        "high": replace(whole, bits=min(bits, 32), top_bit=bits - 1),
        "low": whole if bits > 32 else None,
        "low-16": replace(whole, bits=16, top_bit=15) if bits > 16 else None,
        "reversed": replace(whole, bits=min(bits, 32), top_bit=0, reversed=True),
        "all": whole,
        "bitstream": whole,
        "native": replace(whole, size=min(size, 2**32)),
        "values": replace(whole, size=size, alphabet=alphabet),
    }[view]


def _symbol_views(alphabet: Alphabet | None) -> tuple[str, ...]:
    if alphabet is None:
        return ()
    if alphabet.drawn != "independently":
        return ("rows",)
    return ("symbols", "tokens") if alphabet.positions else ("symbols",)


def words_per_output(view: str, bits: int) -> float:
    """How many words of `view` one output of the source makes."""
    if packing := _PACKED.get(view):
        return packing[1] / 32
    return bits / 32 if view in _JOINED else 1


@dataclass
class Block:
    """Successive outputs of the source, from position `start`."""

    reader: WordReader
    start: int
    outputs: Array
    words: Array
    _views: dict[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.words)

    def until(self, position: int) -> "Block":
        if (count := position - self.start) == len(self):
            return self
        return Block(self.reader, self.start, self.outputs[:count], self.words[:count])

    def view(self, name: str, stride: int = 1) -> Array:
        """The words of a view; of those, every `stride`-th, counting from the stream's start."""
        if stride > 1:
            return self._strided(name, stride)
        # Two threads may both make a view; that costs less than a lock would.
        if name not in self._views:
            self._views[name] = self._make(name)
        return self._views[name]

    def _strided(self, name: str, stride: int) -> Array:
        if name in _PACKED or name in _JOINED:
            passed = round(self.start * words_per_output(name, self.reader.bits))
            return self.view(name)[-passed % stride :: stride].copy()
        chosen = slice(-self.start % stride, None, stride)
        words = self.words[chosen].copy()
        outputs = words if self.outputs is self.words else self.outputs[chosen].copy()
        return Block(self.reader, self.start, outputs, words).view(name)

    def _make(self, name: str) -> Array:
        if name == "values":
            values = np.empty(len(self.words), VALUE)
            values["given"] = self.reader.source.to_floats(self.outputs)
            values["word"] = self.words >> (self.reader.width - 32)
            return values
        if name in SYMBOL_VIEWS:
            return offsets_of(self.outputs, self.reader)
        if name == "native":
            # Without dither, so that outputs that repeat give words that repeat.
            if self.reader.native:
                return self.view("low")
            return offsets_of(self.outputs, self.reader).astype(np.uint32, copy=False)
        if (name == "high" and self.reader.width == 32) or (name, self.reader.bits) == ("low", 32):
            return self.words
        if name == "high" and len(self) <= ALIGNMENT:  # all that `classic` asks for
            return (self.words >> 32).astype(np.uint32)
        return self._words(name)

    def _words(self, name: str) -> U32:
        from rngaudit.engine import view_kernels as kernels

        words, width, bits = self.words, self.reader.width, self.reader.bits
        spare_bits = width - bits
        if packing := _PACKED.get(name):
            end, taken = packing
            return kernels.pack(words, taken, width - taken if end == "high" else spare_bits)
        match name:
            case "high":
                return kernels.field_at(words, 32)
            case "low" if width == 64:
                return kernels.field_at(words, spare_bits)
            case "low":
                return kernels.rotated(words, spare_bits)
            case "low-16":
                return kernels.rotated(self.view("low"), 16)
            case "reversed":
                return kernels.reversed_bits(self.view("low"))
            case "all" if not spare_bits:
                return words.view(np.uint32)
        if self.reader.source.byte_stream:
            return words.byteswap().view(np.uint32)
        if bits == 64:
            return kernels.halves_swapped(words).view(np.uint32)
        return BitPacker(bits).pack(words)


def offsets_of(outputs: Array, reader: WordReader) -> Array:
    """Outputs counted from the source's least. One past its greatest stands for the least."""
    if reader.native:
        return outputs
    source = reader.source
    offsets: Array = outputs - outputs.dtype.type(source.low)
    if source.size >= 2**32:
        return offsets
    offsets[offsets == source.size] = 0
    return offsets.astype(np.uint32, copy=False)
