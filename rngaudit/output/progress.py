"""The progress bar of the functions that run a user's model.

Those are called from users' scripts, with no command above them to draw one. So this alone of
the analysis code writes anything, and only to a terminal, leaving no trace when it ends.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: Called with the replications done, and the total now expected.
Progress = Callable[[int, int], object]


@contextmanager
def progress_of(choice: bool | Progress) -> Iterator[Progress]:
    """The user's own function, or a bar if one is wanted and standard error is a terminal."""
    if callable(choice):
        yield choice
    elif not (choice and sys.stderr and sys.stderr.isatty()):
        yield lambda _done, _expected: None
    else:
        from rich import console, progress

        with progress.Progress(
            "replications",
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=console.Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        ) as bar:
            task = bar.add_task("", total=None)
            yield lambda done, expected: bar.update(task, completed=done, total=expected)
