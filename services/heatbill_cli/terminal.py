"""What commands print. Results go to standard output, progress to standard error, and users' text stays text."""

import sys
import time
from collections.abc import Iterable, Sequence
from types import TracebackType
from typing import Self

from pydantic_core import to_json
from rich import box, progress
from rich.console import Console
from rich.table import Column, Table

from heatbill_contracts.problems import Refusal

MAX_LISTED = 20
_LOG_EVERY_S = 5

# In a pipe or a file there is no width to fit.
console = Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 200)


def print_json(result: object) -> None:
    sys.stdout.buffer.write(to_json(result) + b"\n")


def say(text: str = "", style: str | None = None) -> None:
    console.print(text, style=style, soft_wrap=True)


def print_done(text: str, *, as_json: bool, **fields: object) -> None:
    print_json({"done": True, **fields}) if as_json else say(text)


def confirm_closing(warnings: Sequence[str], *, yes: bool) -> None:
    """Someone at a terminal is asked, and a script is only warned."""
    for warning in warnings:
        sys.stderr.write(f"Warning: {warning}.\n")
    if not warnings or yes or not (sys.stdin and sys.stdin.isatty()):
        return
    sys.stderr.write("Close it all the same? [y/N] ")
    sys.stderr.flush()
    if sys.stdin.readline().strip().lower() not in ("y", "yes", "j", "ja"):
        raise Refusal("nothing was closed")


def table(*titles: str) -> Table:
    """A title that starts with ">" is a column of numbers."""
    columns = (
        Column(title.lstrip(">"), justify="right", no_wrap=True)
        if title.startswith(">")
        else Column(title, overflow="fold")
        for title in titles
    )
    return Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)


def print_table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    shown = table(*titles)
    for row in rows:
        shown.add_row(*map(str, row))
    console.print(shown)


def print_list(heading: str, items: Sequence[object], rest: str) -> None:
    if items:
        say(f"\n{heading}", "bold")
        for item in items[:MAX_LISTED]:
            say(f"  {item}")
        if len(items) > MAX_LISTED:
            say(f"  and {len(items) - MAX_LISTED:,} more {rest}")


class Progress:
    """A bar on a terminal; elsewhere a line for each step, and one every few seconds for a count."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False)
        columns = (progress.SpinnerColumn(), progress.TextColumn("{task.description}"), progress.BarColumn())
        self._bar = progress.Progress(
            *columns, console=self._console, transient=True, disable=not self._console.is_terminal
        )
        self._task = self._bar.add_task("", total=None)
        self._step, self._logged_at = "", 0.0

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def step(self, text: str) -> None:
        self._step, self._logged_at = text, time.monotonic()
        self._console.print(text, style="dim", soft_wrap=True)
        self._bar.remove_task(self._task)
        self._task = self._bar.add_task("", total=None)

    def count(self, text: str, done: int, total: int | None = None) -> None:
        told = f"{done:,}" if total is None else f"{done:,} of {total:,}"
        if text != self._step:
            self.step(text)
        self._bar.update(self._task, description=told, completed=done, total=total or None)
        if not self._console.is_terminal and time.monotonic() - self._logged_at > _LOG_EVERY_S:
            self._console.print(f"  {told}")
            self._logged_at = time.monotonic()
