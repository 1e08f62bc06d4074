"""What the command shows. Users' text is never markup here, and can't steer the terminal."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any

from fesma_uq.core.text import printable

if TYPE_CHECKING:
    from fesma_uq.core.table import Table
    from fesma_uq.evaluation.runner import Progress

_PATIENCE = 1.0  # seconds before work counts as long


def say(text: str = "") -> None:
    print(printable(text))


def complain(label: str, text: str) -> None:
    print(f"{label}: {printable(text)}", file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain("Warning", warning)


def show_table(table: "Table", most: int = 25) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    if not len(table):
        return
    header, rows = table.shown_header(), table.shown_rows(most)
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    needed = 0
    for title, numeric, cells in zip(header, table.numeric(), zip(*rows, strict=True), strict=True):
        # Sentences may wrap, but a name or a number is never cut.
        words = [word for cell in cells for word in (cell.split() if len(cell) > 24 else [cell])]
        least = max(map(len, [*words, *title.split(), ""]))
        needed += least + 2
        shown.add_column(
            Text(printable(title)), justify="right" if numeric else "left", min_width=least
        )
    for row in rows:
        shown.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(highlight=False)
    # A file or a pipe has no width to respect.
    console.width = max(console.width if console.is_terminal else 160, needed + 2)
    console.print(shown)
    if len(table) > most:
        say(f"... {len(table)} rows in all")


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Whatever a user's model or its solver prints stays out of the results on standard output."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


@contextmanager
def progress_display() -> Iterator["Progress"]:
    """Bars on a terminal, else a line now and then; nothing at all for quick work."""
    due = 0.0
    bars: Any = None
    tasks: dict[str, Any] = {}

    def update(label: str, done: int, planned: int) -> None:
        nonlocal due, bars
        due = due or time.monotonic() + _PATIENCE
        if time.monotonic() < due or (bars is None and done == planned):
            return
        if not sys.stderr.isatty():
            due = time.monotonic() + 10
            print(f"{label}: {done} of {planned} runs", file=sys.stderr)
            return
        due = time.monotonic() + 0.1
        if bars is None:
            from rich.console import Console
            from rich.progress import MofNCompleteColumn
            from rich.progress import Progress as Bars

            bars = Bars(
                *Bars.get_default_columns(),
                MofNCompleteColumn(),
                console=Console(stderr=True),
                transient=True,
            )
            bars.start()
        if label not in tasks:
            for task in tasks.values():
                bars.update(task, visible=False)
            tasks[label] = bars.add_task(label)
        bars.update(tasks[label], completed=done, total=planned, visible=True)

    try:
        yield update
    finally:
        if bars is not None:
            bars.stop()
