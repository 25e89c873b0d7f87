"""`assert_random` and `assert_fits`, which rest on an audit and on a fit."""

import os
from typing import Any

from rngaudit.core.text import format_bytes
from rngaudit.testing.outcome import Evidence, resolve_alpha, settle
from rngaudit.testing.result import AssertionResult


def assert_random(
    source: Any,
    *,
    battery: str | os.PathLike[str] = "quick",
    seed: int | None = None,
    alpha: float | None = None,
    **options: Any,
) -> AssertionResult:
    """Assert that `source` passes `rngaudit.audit`, whose other `options` it takes."""
    from rngaudit.engine.audit import audit

    __tracebackhide__ = True
    alpha = resolve_alpha(alpha)
    result = audit(source, battery, seed, alpha, **options)
    ran = sum(test.outcome != "skipped" for test in result.tests)
    amount = format_bytes(result.bytes_read)
    notes = list(result.notes)
    if result.failures and all(test.finding == "structural" for test in result.failures):
        notes.append(
            "Only exact algebraic structure was found, which few simulations notice; "
            "allow_structure=True accepts it."
        )
    if result.command:
        notes.append(f"The audit alone: {result.command}")
    too_short = f"the audit could read only {amount}; give more, or the generator itself."
    evidence = Evidence(
        claim=f"{result.source} cannot be told from true randomness",
        n=result.values_read,
        tests=result.tests,
        caught=f"any flaw that {ran} tests of the {result.battery} battery can see in {amount}",
        diagnose=lambda _: " ".join(result.diagnosis),
        shortfall=too_short * (result.verdict == "inconclusive"),
        notes=notes,
    )
    return settle("assert_random", evidence, alpha, result.tests, result.verdict)
