"""Running whole programs, ours and the peers', for their time and memory."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass

RNGAUDIT = [sys.executable, "-m", "rngaudit"]


@dataclass
class Finished:
    status: int
    output: str
    seconds: float
    megabytes: float
    cpu_seconds: float


def measured(command, *, cores=None, **options):
    """Run `command`, on only the first `cores` cores if that is given."""
    chosen = sorted(os.sched_getaffinity(0))[:cores]
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            [str(word) for word in command],
            stdout=output,
            stderr=subprocess.STDOUT,
            preexec_fn=lambda: os.sched_setaffinity(0, chosen),
            **options,
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        megabytes, cpu_seconds = usage.ru_maxrss * 1024 / 1e6, usage.ru_utime + usage.ru_stime
        return Finished(process.returncode, output.read(), seconds, megabytes, cpu_seconds)


def median(runs):
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def median_of(runs, measure):
    return median([measure() for _ in range(runs)])


def piped(generator, word_bits, command):
    """`command` reading the generator's raw words from a pipe."""
    emit = [*RNGAUDIT, "emit", generator, "--seed", "1", "--format", f"u{word_bits}"]
    with subprocess.Popen(emit, stdout=subprocess.PIPE) as producer:
        return measured(command, stdin=producer.stdout)
