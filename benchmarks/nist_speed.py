"""Time the `nist` battery beside NIST STS 2.1.2, as whole processes on the same file.

    python benchmarks/nist_speed.py [--sequences 100] [--sts-folder FOLDER]

STS's `assess` is taken from PATH. It needs its `templates` folder, which is looked for beside the
program. The counts of sequences passed, and of p-values in each tenth, are compared as well.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from tabulate import tabulate

from rngaudit.checks.nist.suite import TESTS

LENGTH = 1_000_000
STS_ROW = re.compile(r"^((?:\s*\d+){10})\s+\S+[\s*]+(\d+)/(\d+)[\s*]+\w+$", re.MULTILINE)


def run_rngaudit(file, sequences):
    command = [sys.executable, "-m", "rngaudit", "audit", file, "--format", "bytes", "--json"]
    command += ["--battery", "nist", "--sequences", str(sequences), "--jobs", "1"]
    start = time.perf_counter()
    finished = subprocess.run(command, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if finished.returncode:
        sys.exit(f"rngaudit ended with status {finished.returncode}: {finished.stderr}")
    return seconds, json.loads(finished.stdout)["tests"]


def run_sts(program, templates, file, sequences):
    folder = file.parent
    shutil.copytree(templates, folder / "templates")
    reports = folder / "experiments" / "AlgorithmTesting"
    for test in TESTS:
        (reports / test.sts_name).mkdir(parents=True)
    # Its menus: an input file, all the tests, the default parameters, the count, binary.
    answers = f"0\n{file.name}\n1\n0\n{sequences}\n1\n"
    start = time.perf_counter()
    subprocess.run(
        [program, str(LENGTH)], input=answers, cwd=folder, capture_output=True, text=True
    )
    seconds = time.perf_counter() - start
    return seconds, STS_ROW.findall((reports / "finalAnalysisReport.txt").read_text())


def agreeing_rows(tests, sts_rows):
    """STS leaves out a row's counts when no sequence applied; rngaudit skips that row."""
    pairs = zip(tests[::2], tests[1::2], strict=True)
    ours = [(a["details"], b["details"]) for a, b in pairs if a["outcome"] != "skipped"]
    agreeing = 0
    for (proportion, uniformity), (tenths, passed, total) in zip(ours, sts_rows, strict=True):
        histogram = [int(count) for count in tenths.split()]
        same_share = (proportion["passed"], proportion["sequences"]) == (int(passed), int(total))
        agreeing += same_share and uniformity.get("histogram", histogram) == histogram
    return agreeing


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sequences", type=int, default=100, help="two or more")
    parser.add_argument("--sts-folder", type=Path, help="the folder that holds `templates`")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch) / "bits.bin"
        file.write_bytes(np.random.default_rng(1).bytes(options.sequences * LENGTH // 8))
        run_rngaudit(file, 1)  # compiles the kernels, if this is their first use
        ours, tests = run_rngaudit(file, options.sequences)
        rows, note = [("rngaudit", ours, 1.0)], "STS is absent: `assess` is not on PATH."
        if found := shutil.which("assess"):
            program = Path(found).resolve()
            templates = (options.sts_folder or program.parent) / "templates"
            if not templates.is_dir():
                sys.exit(f"there is no {templates}; give --sts-folder")
            theirs, sts_rows = run_sts(program, templates, file, options.sequences)
            rows.append(("STS 2.1.2", theirs, theirs / ours))
            note = f"{agreeing_rows(tests, sts_rows)} of {len(sts_rows)} rows of the reports agree."
    headers = (f"{options.sequences} sequences of 10^6 bits", "seconds", "time over rngaudit's")
    print(tabulate(rows, headers, "github", floatfmt=".1f"), note, sep="\n\n")


if __name__ == "__main__":
    main()
