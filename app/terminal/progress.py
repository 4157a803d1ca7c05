"""What the terminal shows of a run: a progress bar while it lasts, and the summary after."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from vertisync.bus.picture import Picture
from vertisync.processes.hosting import Outcome
from vertisync.terminal.summary_table import print_summary

REFRESH_S = 0.1


@contextmanager
def progress_bar() -> Iterator[Callable[[Picture], None] | None]:
    """Gives the function to call after each step; None where standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TextColumn("{task.description}"), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=None)
        shown = 0.0

        def show(picture: Picture) -> None:
            nonlocal shown
            if picture.step < 0 or time.monotonic() < shown + REFRESH_S:
                return
            shown, clock = time.monotonic(), picture.system.clock
            # The run outlasts its demand by as long as the last passengers need, so the end keeps moving.
            total = max(clock.duration_steps, picture.step) + 1 + len(picture.unsettled)
            text = f"{clock.text(picture.step)}  {picture.boarded:,} flown, {len(picture.unsettled):,} waiting"
            bar.update(task, total=total, completed=picture.step, description=text)

        yield show


def show_outcome(outcome: Outcome) -> None:
    """Print what there is, and then raise if the run did not finish."""
    if outcome.result:
        print_summary(outcome.result.summary, outcome.result.folder)
    outcome.check()
