"""A CSV download as rows: what stands above its header, the header, and what follows.

The table reader is not used, since it takes a path and wants every row to be a record under a title of its own.
"""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import ROW, Problem, Refusal, place
from heatbill_receivables.bank.csv_layouts import UNTITLED, Layout
from heatbill_receivables.bank.values import one_line

MAX_ROWS = 100_000
_MAX_PREAMBLE_ROWS = 100
_MAX_PREAMBLE_CHARS = 50_000
_DELIMITERS = ";,\t|"

_TOO_MANY_ROWS = Code(
    "bank_file_too_many_rows", "the file has more than the limit of {max_rows:number} rows; download fewer days"
)
_QUOTE_UNCLOSED = Code("bank_row_quote_unclosed", "the file is truncated here, or has a stray quotation mark")


class Grid(NamedTuple):
    layout: Layout
    columns: dict[str, int]
    delimiter: str
    preamble: list[list[str]]
    header: list[str]
    rows: Iterator[tuple[int, list[str]]]
    """With their numbers as a spreadsheet shows them."""


def find_grid(name: str, text: str, layouts: Sequence[Layout]) -> Grid | None:
    """In the first of these layouts whose header the file has."""
    for delimiter in _DELIMITERS:
        top = _top(text, delimiter)
        for layout in layouts:
            for index, header in enumerate(top):
                if len(header) > 2 and (columns := layout.columns_in(header)):
                    rows = islice(_rows(name, text, delimiter), index + 1, None)
                    return Grid(layout, columns, delimiter, top[:index], header, rows)
    return None


def example_row(text: str) -> dict[str, str]:
    """By title, the first row under what looks like the header. It helps a clerk to map the columns."""

    def is_header(row: list[str]) -> bool:
        return not any(cell[:1].isdigit() for cell in row)

    tops = (list(filter(any, _top(text, delimiter))) for delimiter in _DELIMITERS)
    pairs = [pair for top in tops for pair in zip(top, [*top[1:], []], strict=False) if is_header(pair[0])]
    header, below = max(pairs, key=lambda pair: sum(map(bool, pair[0])), default=([], []))
    examples: dict[str, str] = {}
    for title, cell in zip(header, [*below, *[""] * len(header)], strict=False):
        if title or cell:
            examples.setdefault(title or UNTITLED, cell)
    return examples


def _top(text: str, delimiter: str) -> list[list[str]]:
    rows = list[list[str]]()
    with suppress(csv.Error):
        reader = _reader(text[:_MAX_PREAMBLE_CHARS], delimiter, strict=False)
        rows.extend(list(map(one_line, row)) for row in islice(reader, _MAX_PREAMBLE_ROWS))
    return rows


def _rows(name: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    number = 0
    try:
        for number, row in enumerate(_reader(text, delimiter, strict=True), 1):
            if number > MAX_ROWS:
                raise Refusal(Problem(name, _TOO_MANY_ROWS(max_rows=MAX_ROWS)))
            yield number, row
    except csv.Error:
        raise Refusal(Problem(place(name, ROW(number=number + 1)), _QUOTE_UNCLOSED())) from None


def _reader(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)
