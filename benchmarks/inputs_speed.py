"""Time and memory to read tables and streams, beside numpy.loadtxt.

python benchmarks/inputs_speed.py [ROWS...]
"""

import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from rngaudit.inputs import ReadOptions, open_source, read_table

BINARY_BYTES = 2**30
#: The header, a row, and what numpy.loadtxt needs to read it, if it can.
TABLES = {
    "one column, 17 digits": ("time", "{1!r}", {}),
    "CSV, three columns": ("id,desk,time", "{0},A,{1:.3f}", {"delimiter": ",", "usecols": 2}),
    "CSV, all quoted": (
        "id,desk,time",
        '"{0}","A","{1:.3f}"',
        {"delimiter": ",", "usecols": 2, "quotechar": '"'},
    ),
    "spaces, two columns": ("id time", "{0} {1:.3f}", {"usecols": 1}),
    "semicolons, decimal commas": ("id;time", "{0};{0},25", None),
}


def write(path, header, row, count):
    block = np.random.default_rng(1).random(10**5).tolist()
    text = "".join(row.format(index, value) + "\n" for index, value in enumerate(block))
    with path.open("w") as file:
        file.write(header + "\n")
        file.writelines([text] * (count // len(block)))


def column(path):
    read_table(path, ReadOptions(column="time")).column()


def loadtxt(path, options):
    np.loadtxt(path, skiprows=1, **options)


def drain(place, form):
    source = open_source(place, format=form)
    out = np.empty(2**18, source.dtype)
    while source.fill(out):
        pass


def drain_pipe(path):
    with subprocess.Popen(["cat", path], stdout=subprocess.PIPE) as cat:
        drain(cat.stdout, "u32")


def timed(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(function, *arguments):
    """CPU seconds and peak MB, in a fresh process."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(timed, function, *arguments).result()


def main(counts):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        print("| table | rows | CPU s | peak MB | `numpy.loadtxt`, CPU s |\n|---|---|---|---|---|")
        for label, (header, row, options) in TABLES.items():
            for count in counts:
                write(path, header, row, count)
                seconds, peak = measure(column, path)
                peer = "-" if options is None else f"{measure(loadtxt, path, options)[0]:.2f}"
                print(f"| {label} | {count:,} | {seconds:.2f} | {peak:.0f} | {peer} |")
        print("\n| stream | MB per CPU second | peak MB |\n|---|---|---|")

        def report(label, function, *arguments):
            seconds, peak = measure(function, *arguments)
            print(f"| {label} | {path.stat().st_size / 1e6 / seconds:,.0f} | {peak:.0f} |")

        write(path, "value", "{1!r}", 3 * 10**6)
        report("`float` text", drain, path, "float")
        write(path, "0", "{0:032b}", 4 * 10**6)
        report("`bits` text", drain, path, "bits")
        with path.open("wb") as file:
            file.writelines([np.random.default_rng(1).bytes(2**20)] * (BINARY_BYTES // 2**20))
        report("`u32` file", drain, path, "u32")
        report("`u32` pipe", drain_pipe, path)


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [10**6, 10**7])
