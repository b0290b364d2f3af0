"""What a command shows on standard error while it works."""

import contextlib
import math
import os
import sys
import time
from collections.abc import Callable, Iterator

import geobeta
from geobeta.spec import formatting as figures
from geobeta.spec.wording import printable
from geobeta_services.cli.exits import say

_LOG_SECONDS = 5.0  # between two lines of one stage, when standard error is not a terminal


class Display:
    """Shows the stages of a command and the progress of its analysis, through `show`."""

    def __init__(self, show: Callable[[str], None], quiet_seconds: float) -> None:
        """Within one stage, lines are at least `quiet_seconds` apart."""
        self._show, self._quiet_seconds = show, quiet_seconds
        self._stage: object = None
        self._shown_at = -math.inf

    def stage(self, words: str) -> None:
        self._show(words)

    def progress(self, update: geobeta.Progress) -> None:
        stage = update.point, update.stage, update.pf is None  # so the first estimate is shown at once
        self._show_if_due(stage, describe(update))

    def batch(self, update: geobeta.BatchProgress) -> None:
        if line := describe_batch(update):
            self._show_if_due((update.status, update.rows), line)

    def _show_if_due(self, stage: object, line: str) -> None:
        now = time.monotonic()
        if stage != self._stage or now - self._shown_at >= self._quiet_seconds:
            self._stage, self._shown_at = stage, now
            self._show(line)


def describe(update: geobeta.Progress) -> str:
    """One line of progress."""
    parts = [printable(update.stage) or "running"]
    if update.points > 1:
        parts.insert(0, f"point {update.point + 1} of {update.points}")
    if update.evaluations:
        parts.append(figures.counted(update.evaluations, "evaluation"))
    if update.pf is not None:
        spread = "no interval" if update.interval is None else figures.interval(update.interval)
        parts.append(f"Pf {figures.probability(update.pf)} ({spread})")
    if update.beta is not None:
        parts.append(f"beta {figures.fixed(update.beta)}")
    return ", ".join(parts)


def describe_batch(update: geobeta.BatchProgress) -> str | None:
    """One line on how far the submission of a table has come, unless it has ended."""
    if update.result or update.problem:
        return None
    if update.status == "waiting":
        return "the table is accepted, and waits for its turn"
    if update.rows is None:
        return "reading the table"
    verb, done = ("stored", update.stored) if update.status == "queueing" else ("checked", update.checked)
    return f"{verb} {done:,} of {figures.counted(update.rows, 'row')}"


@contextlib.contextmanager
def open_display() -> Iterator[Display]:
    """A display on standard error: one line that changes on a terminal, and otherwise a line now and then."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        start = time.monotonic()
        yield Display(lambda line: say(f"{time.monotonic() - start:6.1f} s  {line}"), _LOG_SECONDS)
        return

    from rich.console import Console
    from rich.progress import Progress, TextColumn, TimeElapsedColumn
    from rich.table import Column

    text = TextColumn("{task.description}", markup=False, table_column=Column(overflow="fold"))
    live = Progress(TimeElapsedColumn(), text, console=Console(stderr=True), transient=True, refresh_per_second=5)
    task = live.add_task("", total=None)

    def show(line: str) -> None:
        live.update(task, description=line)
        live.start()  # no earlier, since its thread would keep the services from starting as forks

    try:
        yield Display(show, 0.0)
    finally:
        live.stop()
