"""What the analyses of simulation output return."""

from dataclasses import dataclass
from typing import ClassVar

from rngaudit.core.errors import InputError, unknown_name
from rngaudit.core.results import Result


@dataclass(frozen=True, kw_only=True)
class Interval:
    """An estimate with its confidence interval. An end that the data cannot give is None."""

    name: str
    estimate: float
    low: float | None
    high: float | None
    confidence: float
    #: The independent observations behind it: replications, batches or cycles.
    count: int
    method: str

    @property
    def half_width(self) -> float | None:
        """The distance from the estimate to the farther end."""
        if self.low is None or self.high is None:
            return None
        return max(self.high - self.estimate, self.estimate - self.low)

    def __contains__(self, value: float) -> bool:
        return self.low is not None and self.high is not None and self.low <= value <= self.high


@dataclass(frozen=True, kw_only=True)
class Curve:
    """Points for a plot."""

    x: tuple[float, ...] = ()
    y: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class RunsNeeded:
    """The replications in all that bring one measure's half-width down to `wanted`."""

    name: str
    wanted: float
    #: The answer: by the iterative t method, or for a proportion by the normal approximation.
    runs: int
    normal: int
    iterative_t: int | None = None
    half_width_ratio: int | None = None


@dataclass(frozen=True, kw_only=True)
class OutputResult(Result):
    """The verdict is `pass` when the answer can be trusted, and `inconclusive` otherwise."""

    source: str = ""
    #: Reasons to doubt the answer, the gravest first.
    warnings: tuple[str, ...] = ()
    #: What was assumed or left out.
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class IntervalsResult(OutputResult):
    """Several intervals. `result[name]` gives one; `mean`, `low` and `high` the only one's."""

    intervals: tuple[Interval, ...]
    confidence: float
    #: Whether `confidence` is the chance that all the intervals cover at once.
    joint: bool
    runs: int
    seed: int | None = None

    def __getitem__(self, name: str) -> Interval:
        named = {interval.name: interval for interval in self.intervals}
        if name not in named:
            raise unknown_name("interval", str(name), named)
        return named[name]

    @property
    def interval(self) -> Interval:
        if len(self.intervals) != 1:
            raise InputError(
                f"there are several intervals; choose one, as in result[{self.intervals[0].name!r}]"
            )
        return self.intervals[0]

    @property
    def mean(self) -> float:
        return self.interval.estimate

    @property
    def low(self) -> float | None:
        return self.interval.low

    @property
    def high(self) -> float | None:
        return self.interval.high

    @property
    def half_width(self) -> float | None:
        return self.interval.half_width


@dataclass(frozen=True, kw_only=True)
class ReplicationsResult(IntervalsResult):
    kind: ClassVar[str] = "replications"

    #: What was estimated, such as "mean" or "0.9 quantile".
    statistic: str
    needed: tuple[RunsNeeded, ...] = ()
    #: For each measure, its half-width against the number of replications.
    half_widths: dict[str, Curve]
    #: For each measure, the outcome of each replication; kept only by `replicate`.
    values: dict[str, tuple[float, ...]] | None = None


@dataclass(frozen=True, kw_only=True)
class ComparisonResult(IntervalsResult):
    """Each interval is for a difference, and is named `"first - second"`."""

    kind: ClassVar[str] = "comparison"

    means: dict[str, float]
    #: For each difference, its variance with independent runs over its variance as paired.
    variance_ratios: dict[str, float | None]


@dataclass(frozen=True, kw_only=True)
class PlanResult(OutputResult):
    kind: ClassVar[str] = "replications_needed"

    #: The most that any measure needs, the pilot's replications included.
    runs: int
    measures: tuple[RunsNeeded, ...]
    confidence: float
    pilot_runs: int | None
    #: The expected half-width of the most demanding measure against the number of replications.
    half_widths: Curve


@dataclass(frozen=True, kw_only=True)
class WarmupResult(OutputResult):
    kind: ClassVar[str] = "warmup"

    #: The values to delete from the start of each run.
    warmup: int
    #: The textbook rules' cuts, in values.
    mser: int
    mser5: int
    runs: int
    length: int
    #: Welch's moving average reaches this many values to each side.
    window: int
    welch: Curve
    #: The same around the cut, with a narrower window.
    welch_start: Curve


@dataclass(frozen=True, kw_only=True)
class EstimateResult(OutputResult):
    """One mean with its confidence interval."""

    method: str
    mean: float
    low: float | None
    high: float | None
    confidence: float

    @property
    def half_width(self) -> float | None:
        """The distance from the mean to the farther end."""
        if self.low is None or self.high is None:
            return None
        return max(self.high - self.mean, self.mean - self.low)


@dataclass(frozen=True, kw_only=True)
class SteadyStateResult(EstimateResult):
    """Unless `enough_data`, the interval is a rough guide and will often miss."""

    kind: ClassVar[str] = "steady_state"

    enough_data: bool
    #: The values deleted from the start of each run.
    warmup: int
    #: The values in each run; in the shortest, if they differ.
    length: int
    #: Unless `enough_data`, the length to try next.
    length_needed: int | None = None
    runs: int = 1
    #: The independent values that would be as informative as those kept.
    effective_sample_size: float | None = None
    batch_size: int | None = None
    #: The method's plain interval, with no allowance for skewness or for a short run.
    textbook: Interval | None = None
    #: The interval that treats every value as independent. It is usually far too narrow.
    naive: Interval | None = None
    #: For a time-weighted series, "values" above are slices of this much time.
    time_step: float | None = None
    welch: Curve = Curve()
    welch_start: Curve = Curve()
    #: The correlation of the batch means at lags 1, 2, ...
    correlogram: tuple[float, ...] = ()

    @property
    def warmup_time(self) -> float | None:
        """For a time-weighted series, the time deleted after the first time stamp."""
        return None if self.time_step is None else self.warmup * self.time_step


@dataclass(frozen=True, kw_only=True)
class ReductionResult(EstimateResult):
    kind: ClassVar[str] = "variance_reduction"

    runs: int
    #: Plain sampling's variance over this method's, for as many runs: above 1 is a gain.
    #: None when no variance is left to compare.
    variance_ratio: float | None
    #: The method's own figures, by label.
    details: dict[str, float]
    seed: int | None = None
