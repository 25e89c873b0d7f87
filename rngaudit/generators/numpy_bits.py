"""NumPy's bit generators. NumPy seeds and jumps them; kernels that match it bit for bit run them."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np

from rngaudit.generators.compiled import Compiled, as_words


class NumpyGenerator(Compiled):
    """Gives what `random_raw` gives for the same seed."""

    size = 2**64
    _limits: Sequence[int] = (2**64,) * 4
    _make: ClassVar[Callable[[Any], Any]]

    def _start(self, seed: int) -> Sequence[int]:
        return self._words_of(type(self)._make(seed).state)

    def _words_of(self, state: dict[str, Any]) -> Sequence[int]:
        return [*divmod(state["state"]["state"], 2**64), *divmod(state["state"]["inc"], 2**64)]

    def become_child(self, index: int) -> None:
        """Start again as child `index` of `SeedSequence(seed).spawn`."""
        child = np.random.SeedSequence(self.seed, spawn_key=(index,))
        self._words = as_words(self._words_of(type(self)._make(child).state))

    def jump(self, index: int, count: int) -> None:
        original = type(self)._make(self.seed)
        if not hasattr(original, "jumped"):
            return super().jump(index, count)
        self._words = as_words(self._words_of(original.jumped(index).state))


class Pcg64(NumpyGenerator):
    name, _kernel, _make = "pcg64", "mixing.pcg64", np.random.PCG64


class Pcg64Dxsm(NumpyGenerator):
    name, _kernel, _make = "pcg64dxsm", "mixing.pcg64dxsm", np.random.PCG64DXSM


class Sfc64(NumpyGenerator):
    name, _kernel, _make = "sfc64", "mixing.sfc64", np.random.SFC64

    def _words_of(self, state: dict[str, Any]) -> Sequence[int]:
        return list(state["state"]["state"])


class Philox(NumpyGenerator):
    name, _kernel, _make = "philox", "mixing.philox", np.random.Philox
    _limits = (2**64,) * 10 + (5,)

    def _words_of(self, state: dict[str, Any]) -> Sequence[int]:
        inner = state["state"]
        return [*inner["counter"], *inner["key"], *state["buffer"], state["buffer_pos"]]
