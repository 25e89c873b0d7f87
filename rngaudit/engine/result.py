"""The result of an audit."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

from rngaudit.core.results import Result, TestResult
from rngaudit.theory.result import InspectResult

Ending = Literal["budget", "end of input", "failure", "time", "interrupt"]


@dataclass(frozen=True, kw_only=True)
class Look:
    """A progressive battery's results at one length."""

    bytes_read: int
    tests_run: int
    failures: int
    #: The test with the smallest p-value.
    worst: str
    log10_p: float


@dataclass(frozen=True, kw_only=True)
class AuditResult(Result):
    kind: ClassVar[str] = "audit"

    source: str
    seed: int | None
    battery: str
    alpha: float
    #: An output counts as 4 bytes, or as 8 if it is wider than 32 bits.
    bytes_read: int
    values_read: int
    #: How many bits of each output were tested.
    bits: int
    ended_by: Ending
    #: A test fails at or below this p-value, which is alpha shared out.
    log10_threshold: float
    allow_structure: bool = False
    #: What the source looks like, after a failure.
    diagnosis: tuple[str, ...] = ()
    replacement: str = ""
    notes: tuple[str, ...] = ()
    tests: tuple[TestResult, ...] = field(repr=False)
    #: The bytes of the stream that each check was given.
    coverage: dict[str, int] = field(repr=False)
    looks: tuple[Look, ...] = ()
    #: Period and spectral test, where the parameters were given or recovered.
    inspection: InspectResult | None = None
    #: Weights whose sum over three successive numbers is constant, where that gives few planes.
    planes: tuple[int, ...] = ()
    #: The first numbers, for the plots.
    sample: tuple[float, ...] = field(default=(), repr=False)

    @property
    def failures(self) -> list[TestResult]:
        return [test for test in self.tests if test.outcome == "fail"]
