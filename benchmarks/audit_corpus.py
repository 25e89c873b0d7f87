"""Which of SmokeRand's generators `quick` and `deep` fail, and how soon, beside PractRand.

    python benchmarks/audit_corpus.py LIST.csv --smokerand SmokeRand/bin/smokerand \\
        --practrand RNG_test --results corpus.jsonl [--suite quick|deep|practrand]... [--only A,B]

LIST.csv has a row for each generator, with the columns `generator`, `bits`, `filter`, and the
published results `practrand_log2_bytes` and `brief`. Every suite reads the same stream, that of
`smokerand stdout generators/NAME.so --seed=SEED`.

`quick` is run on every generator; `deep` on those that PractRand is published to fail by 32 GiB,
or that `brief` fails; PractRand on the former, and only as far as it takes to learn which suite is
first. Each run is added to the results file as it ends, and is not repeated: delete the file's
lines, or give --again, after changing a battery.
"""

import argparse
import csv
import json
import re
import subprocess
import time
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from tabulate import tabulate

import rngaudit
from rngaudit.core.text import format_bytes
from rngaudit.inputs.sizes import parse_size

SUITES = ("quick", "deep", "practrand")
PUBLISHED_LOG2_BYTES = 35
FIRST_LOOK_BYTES = 1024


@dataclass
class Trial:
    suite: str
    generator: str
    #: The length at the first failure, or the length that was passed.
    length: int
    #: The tests that failed, the most extreme first.
    failed: list[str] = field(default_factory=list)
    diagnosis: list[str] = field(default_factory=list)


@contextmanager
def stream(row, options):
    smokerand, seed = options.smokerand, f"--seed={options.seed}"
    library = smokerand.parent / "generators" / f"{row['generator']}.so"
    command = ["stdbuf", "--output=256K", smokerand, "stdout", library, seed]
    if row["filter"]:
        command.append(f"--filter={row['filter']}")
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as producer:
        try:
            yield producer.stdout
        finally:
            producer.kill()


def run_ours(suite, row, limit, options):
    with stream(row, options) as pipe:
        result = rngaudit.audit(
            f"/dev/fd/{pipe.fileno()}",
            options.battery or suite,
            seed=1,
            format=f"u{row['bits']}",
            max_bytes=limit,
            jobs=options.jobs,
        )
    failures = sorted(result.failures, key=lambda test: test.deciding_log10_p)
    names = [test.name for test in failures]
    return Trial(suite, row["generator"], result.bytes_read, names, list(result.diagnosis))


def run_practrand(row, limit, options):
    """A report takes it over a second, so a short length is tried only if twice that fails."""
    first = min(limit, 2**28)
    trial = practrand_between(row, first, limit, options)
    while trial.failed and trial.length == first > FIRST_LOOK_BYTES:
        first //= 2
        if (shorter := practrand_between(row, first, first, options)).failed:
            trial = shorter
    return trial


def practrand_between(row, first, last, options):
    lengths = ["-tlmin", f"{first // 1024}KB", "-tlmax", f"{last // 1024}KB"]
    with stream(row, options) as pipe:
        command = [options.practrand, f"stdin{row['bits']}", *lengths]
        output = subprocess.run(command, stdin=pipe, capture_output=True, text=True).stdout
    length = 2 ** int(re.findall(r"\(2\^(\d+) bytes", output.partition("FAIL")[0])[-1])
    names = [line.split()[0] for line in output.splitlines() if "FAIL" in line]
    return Trial("practrand", row["generator"], length, names)


def published_length(row):
    return 2 ** int(row["practrand_log2_bytes"] or 99)


def practrand_fails_it(row):
    return published_length(row) <= 2**PUBLISHED_LOG2_BYTES


def limit_for(suite, row, trials, options):
    """How far `suite` is to read this generator; 0 if it is not to be run."""
    if suite == "quick":
        return min(2**26, options.max_bytes)
    if suite == "deep":
        wanted = options.only or practrand_fails_it(row) or row["brief"] == "fail"
        return options.max_bytes if wanted else 0
    if not (options.only or practrand_fails_it(row)):
        return 0
    deep = trials.get(("deep", row["generator"]))
    if deep and deep.failed and not options.to_failure:
        return min(max(deep.length // 2, FIRST_LOOK_BYTES), options.practrand_max_bytes)
    return options.practrand_max_bytes


def run_missing(rows, trials, options):
    for suite in options.suite:
        for row in sorted(rows, key=published_length):
            limit = limit_for(suite, row, trials, options)
            known = None if options.again else trials.get((suite, row["generator"]))
            if not limit or (known and (known.failed or known.length >= limit)):
                continue
            started = time.monotonic()
            if suite == "practrand":
                trial = run_practrand(row, limit, options)
            else:
                trial = run_ours(suite, row, limit, options)
            trials[suite, trial.generator] = trial
            with options.results.open("a") as file:
                print(json.dumps(asdict(trial)), file=file)
            seconds = time.monotonic() - started
            print(suite, trial.generator, outcome(trial), *trial.failed[:3], f"{seconds:.0f} s",
                  sep=" | ", flush=True)  # fmt: skip


def outcome(trial):
    return format_bytes(trial.length) if trial.failed else f"passes {format_bytes(trial.length)}"


def race(deep, practrand):
    if not (deep and practrand):
        return "not run"
    if practrand.failed and deep.failed and practrand.length == deep.length:
        return "both fail at one length"
    if deep.failed and deep.length <= practrand.length:
        return "`deep` is first"
    if practrand.failed and practrand.length <= deep.length:
        return "PractRand is first"
    if deep.failed and deep.length == 2 * practrand.length:
        return "`deep` is no later"
    if not (deep.failed or practrand.failed) and deep.length == practrand.length:
        return "both pass"
    return "not settled"


def summarise(rows, trials):
    def tally(label, suite, chosen):
        run = [trials[key] for row in chosen if (key := (suite, row["generator"])) in trials]
        failed = [trial for trial in run if trial.failed]
        return label, len(chosen), len(run), len(failed), sum(not t.diagnosis for t in failed)

    published = [row for row in rows if practrand_fails_it(row)]
    tallies = [
        tally("`quick`, on all", "quick", rows),
        tally("`deep`, on those PractRand fails by 32 GiB", "deep", published),
        tally("`deep`, on those `brief` fails", "deep", [r for r in rows if r["brief"] == "fail"]),
    ]
    print(tabulate(tallies, ["", "generators", "run", "failed", "with no diagnosis"], "github"))

    races = {}
    for name in (row["generator"] for row in published):
        pair = trials.get(("deep", name)), trials.get(("practrand", name))
        races.setdefault(race(*pair), []).append(name)
    table = [(key, len(names), ", ".join(names[:12])) for key, names in sorted(races.items())]
    print("", tabulate(table, ["side by side", "generators", "such as"], "github"), sep="\n")

    late = []
    for name in (row["generator"] for row in rows):
        deep, practrand = trials.get(("deep", name)), trials.get(("practrand", name))
        if deep and (deep.length > 2**26 or race(deep, practrand) == "PractRand is first"):
            theirs = (outcome(practrand), *practrand.failed[:1]) if practrand else ()
            late.append((name, outcome(deep), "".join(deep.failed[:1]), *theirs))
    print("", tabulate(late, ["generator", "`deep`", "by", "PractRand", "by"], "github"), sep="\n")


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("list", type=Path)
    add("--smokerand", type=Path, required=True, help="with its folder generators/ beside it")
    add("--practrand", default="RNG_test")
    add("--results", type=Path, required=True)
    add("--suite", action="append", choices=[*SUITES, "none"], help="all three by default")
    add("--only", type=lambda names: names.split(","), help="generators, parted by commas")
    add("--battery", help="a battery file to run in place of the suite's own")
    add("--max-bytes", type=parse_size, default="32GiB")
    add("--practrand-max-bytes", type=parse_size, default="16GiB")
    add("--to-failure", action="store_true", help="run PractRand on after `deep` has failed")
    add("--again", action="store_true", help="repeat runs that the results file has")
    add("--seed", type=int, default=1, help="the generators'; keep a results file for each")
    add("--jobs", type=int, default=1)
    options = parser.parse_args()
    options.suite = [suite for suite in options.suite or SUITES if suite != "none"]
    return options


def main():
    options = parse_options()
    with options.list.open(newline="") as file:
        rows = list(csv.DictReader(file))
    if options.only:
        rows = [row for row in rows if row["generator"] in options.only]
    lines = options.results.read_text().splitlines() if options.results.exists() else []
    trials = {(t.suite, t.generator): t for t in (Trial(**json.loads(line)) for line in lines)}
    run_missing(rows, trials, options)
    summarise(rows, trials)


if __name__ == "__main__":
    main()
