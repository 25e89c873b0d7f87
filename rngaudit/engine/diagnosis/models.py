"""Causes that predict the stream, or its low bits, exactly."""

from collections.abc import Sequence

import numpy as np

from rngaudit.core.arrays import Array
from rngaudit.core.results import TestResult
from rngaudit.engine.diagnosis.causes import (
    Cause,
    clearest,
    everything,
    has_clue,
    of_check,
    reads_low_bits,
)
from rngaudit.generators.base import Source
from rngaudit.theory.recovery import recover_lcg
from rngaudit.theory.result import InspectResult

_RECOVERY_OUTPUTS = 48
_LEAST_REPEATED = 64  # so many bits must bear a period out


def counter(head: Array) -> Cause | None:
    steps = np.diff(head)
    if len(steps) > 1 and steps[0] and (steps == steps[0]).all():
        return Cause(
            f"a counter that adds {steps[0]:,} each time", (), everything, first_claim=True
        )
    return None


def congruential(head: Array) -> tuple[Cause | None, InspectResult | None]:
    """An LCG that gives the first outputs, and its period and spectral test."""
    outputs = head[:_RECOVERY_OUTPUTS].tolist()
    if len(outputs) < 12 or len(set(outputs)) <= 2 or not (recovered := recover_lcg(outputs)):
        return None, None
    from rngaudit.theory.inspection import inspect_lcg

    a, c, m = recovered
    line = f"a linear congruential generator: a = {a}, c = {c}, m = {m}"
    return Cause(line, explains=everything), inspect_lcg(a, c, m, outputs[0])


def cycle(failures: Sequence[TestResult]) -> Cause | None:
    """A cycle that the stream fell into. Each lap adds to every chance excess of the first."""
    cyclic = [test for test in of_check(failures, "replay") if test.details.get("cycle")]
    if not cyclic:
        return None
    # A check that gets only a share of the stream may see a multiple of the period.
    shortest = min(cyclic, key=lambda test: test.details["distance"])
    others = [test for test in of_check(failures, "replay") if test is not shortest]
    return Cause(clearest([shortest], "replay").line, [shortest, *others], everything)


def short_cycle(failures: Sequence[TestResult], head: Array) -> Cause | None:
    if not has_clue(failures, "replay"):
        return None
    cause, tail = clearest(failures, "replay"), head[len(head) // 2 :]
    period = min(test.details["distance"] for test in cause.evidence)
    if period < len(head) // 4 and np.array_equal(tail[period:], tail[:-period]):
        return Cause(cause.line, cause.evidence, everything, first_claim=True)
    return None


def low_bit_periods(source: Source, head: Array) -> list[int]:
    """The periods of bit 0, bit 1 and so on, for as long as they are powers of two."""
    periods: list[int] = []
    lags = [2**power for power in range(max(len(head) - _LEAST_REPEATED, 0).bit_length())]
    changed = {lag: int(np.bitwise_or.reduce(head[lag:] ^ head[:-lag])) for lag in lags}
    for bit in range(source.size.bit_length() - 1):
        period = next((lag for lag in lags if not changed[lag] >> bit & 1), None)
        if period is None:
            break
        periods.append(period)
    return periods


def periodic_low_bits(failures: Sequence[TestResult], source: Source, head: Array) -> Cause | None:
    periods = low_bit_periods(source, head)
    if max(periods, default=1) == 1 or not any(map(reads_low_bits, failures)):
        return None
    lowest = "never changes" if periods[0] == 1 else f"repeats every {periods[0]:,} words"
    line = f"low bits with short periods: bit 0 {lowest}"
    if len(periods) > 1:
        last = periods.index(max(periods))
        if last:
            line += f", and bit {last} repeats every {periods[last]:,} words"
    return Cause(line, explains=reads_low_bits, first_claim=True)
