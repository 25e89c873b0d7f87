"""What a generator's parameters show, before a single number is drawn."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

from rngaudit.core.results import Result
from rngaudit.theory.limits import DEFAULT_DIMENSIONS

Rating = Literal["good", "mediocre", "poor", "bad"]


@dataclass(frozen=True, kw_only=True)
class Condition:
    """One requirement for the longest period."""

    text: str
    #: None when it could not be decided.
    met: bool | None
    detail: str = ""


@dataclass(frozen=True, kw_only=True)
class SpectralFigure:
    """The widest-spaced planes that hold all tuples of `dimension` successive outputs."""

    dimension: int
    #: The shortest vector of the dual lattice: the planes' normal.
    vector: tuple[int, ...]
    nu_squared: int
    #: Between neighbouring planes, in a cube of side 1.
    distance: float
    #: How many of them cross the cube, at most.
    planes: int
    #: The vector's length over the greatest that a lattice of as many points could have.
    merit: float
    rating: Rating


@dataclass(frozen=True, kw_only=True)
class InspectResult(Result):
    kind: ClassVar[str] = "inspect"

    source: str
    seed: int | None
    #: The recurrence, one line for each component.
    formulas: tuple[str, ...]
    #: For this seed. None, here and below, means that a number was too hard to factor.
    period: int | None
    #: How many states, the seed included, come before the cycle.
    tail: int | None
    #: The longest period that this kind of generator can have with this modulus.
    greatest_period: int | None
    #: Whether the period is `greatest_period`.
    longest_possible: bool | None
    #: Whether the cycle holds every state; zero excepted where there is no increment.
    full_period: bool | None
    period_judgement: str
    #: The three conditions, for any LCG.
    hull_dobell: tuple[Condition, ...] = ()
    #: For a multiplicative LCG: whether its multiplier has the greatest possible order.
    primitive_root: bool | None = None
    #: What the longest period needs where there is no increment.
    conditions: tuple[Condition, ...] = ()
    spectral: tuple[SpectralFigure, ...]
    spectral_modulus: int
    spectral_failed: bool
    spectral_judgement: str
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def of(self, source: str, seed: int | None, notes: Sequence[str] = ()) -> Self:
        """This result for the generator that `source` and `seed` make."""
        words = ["rngaudit", "inspect", source]
        if seed is not None:
            words += ["--seed", str(seed)]
        if (dimensions := self.spectral[-1].dimension) != DEFAULT_DIMENSIONS:
            words += ["--dimensions", str(dimensions)]
        return replace(
            self, source=source, seed=seed, command=shlex.join(words), notes=(*notes, *self.notes)
        )
