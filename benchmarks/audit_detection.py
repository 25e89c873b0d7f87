"""Which flawed generators each suite catches from a pipe, and how soon.

    python benchmarks/audit_detection.py [GENERATOR...]

The peers are those of audit_speed.py. PractRand is tried up to 4 GiB; SmallCrush and `express`
catch a generator if they give any p-value below 1e-10 or above 1 - 1e-10.
"""

import json
import re
import shutil
import sys

from processes import RNGAUDIT, piped
from tabulate import tabulate

from rngaudit.core.text import format_bytes

WORD_BITS = {
    "lcg69069": 32, "java": 32, "mmix": 32, "lcg96": 32, "lcg128": 64, "xorshift32": 32,
    "xorshift128": 32, "xorshift64star": 64, "xoroshiro128plus": 64, "xorwow": 32, "mt19937": 32,
    "lfib55": 32, "r250": 32, "swb": 32, "mwc1616": 32, "mwc64": 32, "mulberry32": 32,
}  # fmt: skip
HEADERS = ["generator", "`quick`", "`deep`", "by", "PractRand", "SmallCrush", "`express`"]


def ours(name, *options):
    bits = WORD_BITS[name]
    command = [*RNGAUDIT, "audit", "-", "--format", f"u{bits}", "--json", *options]
    return json.loads(piped(name, bits, command).output)


def practrand(name):
    bits = WORD_BITS[name]
    output = piped(
        name, bits, ["RNG_test", f"stdin{bits}", "-tlmin", "1KB", "-tlmax", "4GB"]
    ).output
    before, failed, _ = output.partition("FAIL")
    return format_bytes(2 ** int(re.findall(r"\(2\^(\d+) bytes", before)[-1])) if failed else "-"


def smallcrush(name):
    output = piped(name, 32, ["smallcrush"]).output
    summary = output.partition("outside [")[2].partition("-----")[2]
    tiny = any(int(power) > 10 for power in re.findall(r"e-\s*(\d+)", summary))
    return "caught" if tiny or "eps" in summary else "-"


def express(name):
    bits = WORD_BITS[name]
    output = piped(name, bits, ["smokerand", "express", f"stdin{bits}"]).output
    return "caught" if int(re.search(r"Failed:\s*(\d+)", output)[1]) else "-"


def row(name):
    quick, deep = ours(name), ours(name, "--battery", "deep", "--max-bytes", "4GiB")
    checks = [test["details"]["check"] for test in deep["tests"] if test["outcome"] == "fail"]
    peers = [("RNG_test", practrand), ("smallcrush", smallcrush), ("smokerand", express)]
    return [
        name,
        "caught" if quick["verdict"] == "fail" else "-",
        format_bytes(deep["bytes_read"]) if checks else "-",
        checks[0] if checks else "",
        *(run(name) if shutil.which(program) else "not on PATH" for program, run in peers),
    ]


if __name__ == "__main__":
    rows = [row(name) for name in sys.argv[1:] or WORD_BITS]
    totals = [
        sum(cell not in ("-", "not on PATH") for cell in column)
        for column in zip(*rows, strict=True)
    ]
    print(tabulate([*rows, ["**caught**", *totals[1:3], "", *totals[4:]]], HEADERS, "github"))
