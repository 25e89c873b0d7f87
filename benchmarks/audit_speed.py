"""Time `rngaudit audit` as a whole process, beside the peers that are on PATH.

    python benchmarks/audit_speed.py [quick] [deep] [scaling] [sound]
        [--gibibytes 4] [--runs 3] [--bits 32 64] [--cores 1 2] [--through file pipe]

Peers: PractRand's `RNG_test`, SmokeRand's `smokerand`, and `smallcrush`, any program that runs
TestU01's SmallCrush on 32-bit words from standard input. Needs Linux and temporary space for
the words. The options choose the rows of `deep`, each of which is also timed as on an x86 processor
with AVX2 but no AVX-512.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path

from processes import RNGAUDIT, measured, median, median_of, piped
from tabulate import tabulate

AUDIT = [*RNGAUDIT, "audit"]
DEEP = ["--battery", "deep", "--seed", "1", "--max-bytes"]
AVX2_ALONE = os.environ | {
    "NUMBA_CPU_NAME": "x86-64-v3",
    "NUMBA_CPU_FEATURES": "",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
}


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


def piping(path, command, **options):
    with subprocess.Popen(["cat", path], stdout=subprocess.PIPE) as producer:
        return measured(command, stdin=producer.stdout, **options)


def row(work, run):
    if run.status and "rngaudit" in work:
        sys.exit(f"{work} ended with status {run.status}:\n{run.output}")
    return work, f"{run.seconds:.2f}", f"{run.megabytes:.0f}"


def quick(_options):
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


def deep(options):
    rows, size = [], options.gibibytes
    with file_of_words(size) as path:
        for through, bits, cores in product(options.through, options.bits, options.cores):
            run = partial({"file": reading, "pipe": piping}[through], path, cores=cores)
            ours = [*AUDIT, "-", "--format", f"u{bits}", "--jobs", cores, *DEEP]
            contenders = []
            for env in (os.environ, AVX2_ALONE):
                row("rngaudit", run([*ours, "128MiB"], env=env))  # compiles, at the first use
                contenders.append(partial(run, [*ours, f"{size}GiB"], env=env))
            if shutil.which("RNG_test"):
                peer = ["RNG_test", f"stdin{bits}", "-tlmin", f"{size}GB", "-tlmax", f"{size}GB"]
                contenders.append(partial(run, [*peer, "-multithreaded"] if cores > 1 else peer))
            # In turn, so that a busy spell on the machine slows all alike.
            rounds = [[contender() for contender in contenders] for _ in range(options.runs)]
            native, avx2, *theirs = medians = [median(runs) for runs in zip(*rounds, strict=True)]
            for each in (native, avx2):
                row("rngaudit", each)
            ratios = [peer.seconds / each.seconds for peer in theirs for each in (native, avx2)]
            shown = ", ".join(f"{ratio:.1f}" for ratio in ratios) or "not on PATH"
            times = [f"{each.seconds:.1f} ({each.cpu_seconds:.1f})" for each in medians]
            rows.append([through, bits, cores, shown, *times])
    seconds = ["`deep`, seconds (CPU)", "with AVX2 alone", "PractRand"]
    return ["from", "word", "cores", "ratios", *seconds], rows


def scaling(_options):
    runs = {size: measured([*AUDIT, "sfc64", *DEEP, size]) for size in ("4GiB", "40GiB")}
    rows = [row(f"`rngaudit audit sfc64`, `deep`, {size}", run) for size, run in runs.items()]
    return ["work", "seconds", "MB"], rows


def sound(_options):
    rows = []
    for name in ("sfc64", "pcg64dxsm", "philox", "xoshiro256pp"):
        run = measured([*AUDIT, name, *DEEP, "64GiB", "--json"])
        result = json.loads(run.output)
        least = min(look["log10_p"] for look in result["looks"])
        rows.append((name, result["verdict"], f"{10**least:.1g}", f"{run.megabytes:.0f}"))
    return ["generator", "`deep` at 64 GiB", "smallest p at any look", "MB"], rows


if __name__ == "__main__":
    parts = {part.__name__: part for part in (quick, deep, scaling, sound)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--gibibytes", type=int, default=4)
    parser.add_argument("--runs", type=int, default=3, help="of each program, for their median")
    parser.add_argument("--bits", type=int, nargs="+", choices=[32, 64], default=[32, 64])
    parser.add_argument("--cores", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--through", nargs="+", choices=["file", "pipe"], default=["file", "pipe"])
    options = parser.parse_args()
    measured([*AUDIT, "pcg32", *DEEP, "64MiB"])  # compiles, if this is the first use
    for name in options.parts or parts:
        headers, rows = parts[name](options)
        print(tabulate(rows, headers, "github", disable_numparse=True), end="\n\n", flush=True)
