"""`rngaudit audit`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from rngaudit.cli.common import (
    BatteryOption,
    JobsOption,
    JsonOption,
    ReportOption,
    SeedOption,
    VerboseOption,
    announce_compilation,
    deliver,
    option,
    quiet_when_pipe_closes,
)
from rngaudit.cli.reading import with_reading_options
from rngaudit.core.progress import progress_bar
from rngaudit.inputs.options import ReadOptions


@with_reading_options
def command(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="A generator (pcg64), a family (lcg:a=16807,c=0,m=2^31-1), py:module:attribute, "
            "a file, or - for standard input.",
        ),
    ],
    reading: ReadOptions,
    battery: BatteryOption = "quick",
    seed: SeedOption = None,
    alpha: Annotated[
        float | None, option("--alpha", "P", "The chance that the whole run fails a sound source.")
    ] = None,
    format: Annotated[
        str | None,
        option("--format", "F", "Of a file or pipe: u32, u64, bytes, bits, float or int."),
    ] = None,
    max_bytes: Annotated[
        str | None, option("--max-bytes", "SIZE", "Read at most this, such as 4GiB.")
    ] = None,
    max_time: Annotated[
        str | None, option("--max-time", "TIME", "Stop after this, such as 10m.")
    ] = None,
    jobs: JobsOption = None,
    allow_structure: Annotated[
        bool, typer.Option("--allow-structure", help="Report structural findings, but pass.")
    ] = False,
    as_json: JsonOption = False,
    report: ReportOption = None,
    verbose: VerboseOption = False,
    bits: Annotated[int | None, option("--bits", "N", "How many bits each value has.")] = None,
    value_range: Annotated[
        str | None, option("--range", "LOW:HIGH", "The range of whole numbers, such as 1:6.")
    ] = None,
    part: Annotated[
        str | None, option("--part", "high|low|reversed", "Test half of each word, or its reverse.")
    ] = None,
    streams: Annotated[
        int | None, option("--streams", "N", "Interleave N instances of a generator.")
    ] = None,
    stream_method: Annotated[
        str | None,
        option("--stream-method", "M", "Seed them: consecutive (default), spawned or jumped."),
    ] = None,
    seed_sweep: Annotated[
        int | None,
        option("--seed-sweep", "K", "Test the first K outputs of 65,536 consecutive seeds."),
    ] = None,
    start: Annotated[
        int | None, option("--start", "I", "Autocorrelation: the first position.")
    ] = None,
    lag: Annotated[int | None, option("--lag", "L", "Autocorrelation: the lag.")] = None,
    sequence_length: Annotated[
        int | None, option("--sequence-length", "BITS", "nist: bits in a sequence.")
    ] = None,
    sequences: Annotated[
        int | None, option("--sequences", "N", "nist: the number of sequences.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        option("--set", "NAME=N", "Set a parameter of every check that has it, such as cells=20."),
    ] = None,
    checkpoint: Annotated[
        Path | None,
        option("--checkpoint", "FILE", "Save progress here, and resume from it if it exists."),
    ] = None,
) -> None:
    """Test a generator, a file or a pipe for flaws."""
    announce_compilation()
    from rngaudit.engine.audit import carry_out
    from rngaudit.engine.battery import parse_settings
    from rngaudit.engine.plan import Plan
    from rngaudit.engine.result import Look
    from rngaudit.engine.run import Observer
    from rngaudit.inputs.sizes import parse_size
    from rngaudit.report.pages.audit import look_line

    named = {"start": start, "lag": lag, "sequence_length": sequence_length, "sequences": sequences}
    plan = Plan(
        source=source,
        battery=battery,
        seed=seed,
        alpha=alpha,
        format=format,
        bits=bits,
        range=value_range,
        part=part,
        streams=streams,
        stream_method=stream_method,
        seed_sweep=seed_sweep,
        allow_structure=allow_structure,
        max_bytes=None if max_bytes is None else parse_size(max_bytes),
        parameters=parse_settings(settings or [])
        | {k: v for k, v in named.items() if v is not None},
        reading=reading,
    )

    def show(look: Look) -> None:
        # The lines are part of the text report; beside JSON they are only progress.
        if not as_json or sys.stderr.isatty():
            with quiet_when_pipe_closes():
                print(look_line(look), file=sys.stderr if as_json else sys.stdout)

    with progress_bar("Reading") as advance:
        observer = Observer(on_progress=advance, on_look=show)
        result = carry_out(plan, observer, max_time=max_time, jobs=jobs, checkpoint=checkpoint)
    deliver(result, as_json=as_json, reports=report, verbose=verbose)
