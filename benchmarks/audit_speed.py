"""Time `rngaudit audit` as a whole process, beside the peers that are on PATH.

    python benchmarks/audit_speed.py [quick] [deep] [scaling] [sound]

Peers: PractRand's `RNG_test`, SmokeRand's `smokerand`, and `smallcrush`, any program that runs
TestU01's SmallCrush on 32-bit words from standard input. Needs Linux and 4 GiB of temporary space.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from processes import RNGAUDIT, measured, median_of, piped
from tabulate import tabulate

AUDIT = [*RNGAUDIT, "audit"]
DEEP = ["--battery", "deep", "--seed", "1", "--max-bytes"]


@contextmanager
def file_of_words(gibibytes):
    """A little more than asked for, since PractRand reads ahead."""
    with tempfile.TemporaryDirectory() as folder:
        path, count = Path(folder) / "words.bin", gibibytes * 2**28 + 2**24
        with path.open("wb") as file:
            emit = ["emit", "sfc64", "--seed", "1", "--format", "u32", "--count", str(count)]
            subprocess.run([*RNGAUDIT, *emit], stdout=file, check=True)
            os.fsync(file.fileno())
        yield path


def reading(path, command, **options):
    with path.open("rb") as file:
        return measured(command, stdin=file, **options)


def row(work, run):
    if run.status and "rngaudit" in work:
        sys.exit(f"{work} ended with status {run.status}:\n{run.output}")
    return work, f"{run.seconds:.2f}", f"{run.megabytes:.0f}"


def quick():
    command = [*AUDIT, "pcg64", "--seed", "1"]
    with tempfile.TemporaryDirectory() as empty:
        cold = measured(command, env=os.environ | {"NUMBA_CACHE_DIR": empty})
    from_pipe = [*AUDIT, "-", "--format", "u32"]
    rows = [
        row("`rngaudit --help`", median_of(5, lambda: measured([*RNGAUDIT, "--help"]))),
        row("`rngaudit audit pcg64`, compiling", cold),
        row("`rngaudit audit pcg64`", median_of(5, lambda: measured(command))),
        row(
            "`rngaudit audit -`, piped from `emit`",
            median_of(5, lambda: piped("sfc64", 32, from_pipe)),
        ),
    ]
    with file_of_words(1) as path:
        for name, peer in [
            ("TestU01 SmallCrush", ["smallcrush"]),
            ("SmokeRand `express`", ["smokerand", "express", "stdin32"]),
        ]:
            found = shutil.which(peer[0])
            rows.append(row(name, reading(path, peer)) if found else (name, "not on PATH", ""))
    return ["work", "seconds", "MB"], rows


def deep():
    rows = []
    with file_of_words(4) as path:
        for bits, cores in [(32, 1), (32, 2), (64, 1), (64, 2)]:
            command = [*AUDIT, "-", "--format", f"u{bits}", *DEEP, "4GiB", "--jobs", cores]
            ours = reading(path, command, cores=cores)
            cells = [bits, cores, row("rngaudit", ours)[1], "not on PATH", ""]
            if shutil.which("RNG_test"):
                peer = ["RNG_test", f"stdin{bits}", "-tlmin", "4GB", "-tlmax", "4GB"]
                theirs = reading(path, peer + ["-multithreaded"] * (cores > 1), cores=cores)
                cells[3:] = f"{theirs.seconds:.2f}", f"{theirs.seconds / ours.seconds:.1f}"
            rows.append(cells)
    return ["word", "cores", "`deep`, seconds", "PractRand, seconds", "ratio"], rows


def scaling():
    runs = {size: measured([*AUDIT, "sfc64", *DEEP, size]) for size in ("4GiB", "40GiB")}
    rows = [row(f"`rngaudit audit sfc64`, `deep`, {size}", run) for size, run in runs.items()]
    return ["work", "seconds", "MB"], rows


def sound():
    rows = []
    for name in ("sfc64", "pcg64dxsm", "philox", "xoshiro256pp"):
        lines = measured([*AUDIT, name, *DEEP, "64GiB"]).output.splitlines()
        rows.append((name, next(line.split()[0] for line in lines if " Audit of " in line)))
    return ["generator", "`deep` at 64 GiB"], rows


if __name__ == "__main__":
    parts = {part.__name__: part for part in (quick, deep, scaling, sound)}
    measured([*AUDIT, "pcg32", *DEEP, "64MiB"])  # compiles, if this is the first use
    for name in sys.argv[1:] or parts:
        headers, rows = parts[name]()
        print(tabulate(rows, headers, "github", disable_numparse=True), end="\n\n", flush=True)
