"""Pictures that show a generator's flaw."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from rngaudit.engine.result import AuditResult
from rngaudit.report.document import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOT_INCHES = (3.0, 2.9)
_DEEPEST_SHOWN = 30


def audit_plots(result: AuditResult) -> list[Plot]:
    count = len(result.sample)
    wanted = [
        (
            len(result.planes) == 3 and count > 3,
            "Triples of successive numbers, seen along their planes. A sound source has no gaps.",
            _planes,
        ),
        (
            count > 1,
            f"The first {count:,} numbers. Bars should mostly end in the band.",
            _histogram,
        ),
        (count > 1, "Each number against the next. Any pattern is a flaw.", _lag),
        (bool(_bit_scores(result)), "The bias of each bit. Bars should end in the band.", _bits),
        (
            any(test.outcome != "skipped" for test in result.tests),
            "The strength of each test's evidence, in order. A test above the line fails.",
            _p_values,
        ),
    ]
    return [
        Plot(caption, partial(draw, result), PLOT_INCHES) for due, caption, draw in wanted if due
    ]


def _planes(result: AuditResult, figure: "Figure") -> None:
    triples = np.lib.stride_tricks.sliding_window_view(np.array(result.sample), 3)
    normal = np.array(result.planes, float)
    along = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    axes = figure.subplots()
    axes.plot(triples @ normal, triples @ along / np.linalg.norm(along), ".", ms=1.5, color="C3")
    axes.set(xlabel=f"triple weighted by {result.planes}", ylabel="along the planes")


def _histogram(result: AuditResult, figure: "Figure") -> None:
    count = len(result.sample)
    cells = 20 if count >= 1000 else 10 if count >= 50 else 5
    expected, spread = count / cells, 2 * np.sqrt(count / cells * (1 - 1 / cells))
    axes = figure.subplots()
    axes.hist(np.array(result.sample) * (1 - 1e-9) + 1e-9, cells, range=(0, 1), edgecolor="white")
    axes.axhspan(max(expected - spread, 0), expected + spread, color="C1", alpha=0.25, lw=0)
    axes.set(xlabel="value", ylabel="count", xlim=(0, 1))


def _lag(result: AuditResult, figure: "Figure") -> None:
    axes = figure.subplots()
    size = 1.5 if len(result.sample) > 300 and len(set(result.sample)) > 100 else 6
    axes.plot(result.sample[:-1], result.sample[1:], ".", ms=size, clip_on=False)
    axes.set(xlabel="a number", ylabel="the next", xlim=(0, 1), ylim=(0, 1), aspect="equal")


def _bit_scores(result: AuditResult) -> dict[int, float]:
    """Each bit's excess of ones, in standard deviations."""
    return {
        bit: (2 * ones - test.details["words"]) / test.details["words"] ** 0.5
        for test in result.tests
        if test.details.get("check") == "bit-frequency"
        and test.details.get("view") in ("high", "low", "reversed")
        for bit, ones in zip(
            test.details.get("bits", ()), test.details.get("ones", ()), strict=False
        )
    }


def _bits(result: AuditResult, figure: "Figure") -> None:
    scores = _bit_scores(result)
    axes = figure.subplots()
    axes.axhspan(-4, 4, color="C1", alpha=0.2, lw=0)
    axes.bar(
        [*scores], [*scores.values()], color=["C3" if abs(z) > 4 else "C0" for z in scores.values()]
    )
    if max(map(abs, scores.values())) > 40:
        axes.set_yscale("symlog", linthresh=10)
    axes.set(xlabel="bit (0 is the lowest)", ylabel="excess ones (standard deviations)")


def _p_values(result: AuditResult, figure: "Figure") -> None:
    tests = sorted(
        (test for test in result.tests if test.outcome != "skipped"),
        key=lambda test: test.deciding_log10_p,
    )
    axes = figure.subplots()
    axes.bar(
        range(1, len(tests) + 1),
        [min(-test.deciding_log10_p, _DEEPEST_SHOWN) for test in tests],
        width=1,
        color=["C3" if test.outcome == "fail" else "C2" for test in tests],
    )
    axes.axhline(-result.log10_threshold, color="black", ls="--", lw=1)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="test", ylabel=f"-log10 p (cut at {_DEEPEST_SHOWN})")
