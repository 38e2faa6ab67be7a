"""What a table of the export is: its columns, where its rows come from, and how a value is written."""

import re
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, NamedTuple

from sqlalchemy import text

from heatbill_contracts.values import BERLIN
from heatbill_language import GERMAN
from heatbill_runtime.database import Work

BATCH_ROWS = 5_000
PLACES = {"count": 0, "money": 2, "quantity": 6}
"""The kinds that are numbers."""

Kind = Literal["text", "day", "moment", "count", "money", "quantity"]
Batches = AsyncIterator[Sequence[Sequence[Any]]]

_LINE_BREAKS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_FORMULA = re.compile(r"(^|[,;])(?=\s*[=+\-@＝＋－＠])")  # noqa: RUF001


class Years(NamedTuple):
    first_day: date
    last_day: date


@dataclass(frozen=True)
class Column:
    name: str
    sql: str = ""
    """Its expression, in a table that is one query."""
    kind: Kind = "text"
    about: str = ""
    words: Mapping[str, str] = field(default_factory=dict)
    """The German for its fixed values."""

    def written(self, value: Any) -> str:
        if value is None:
            return ""
        if self.kind in PLACES:
            return f"{value:.{PLACES[self.kind]}f}".replace(".", ",")
        if self.kind == "day":
            return f"{value:%d.%m.%Y}"
        if self.kind == "moment":
            return _quoted(f"{value.astimezone(BERLIN):%Y-%m-%d %H:%M:%S}")
        return _quoted(self.words.get(str(value), str(value)))


class Table(NamedTuple):
    name: str
    about: str
    columns: Sequence[Column]
    batches: Callable[[Work, Years], Batches]

    @property
    def file_name(self) -> str:
        return f"{self.name.lower()}.csv"


def queried(name: str, about: str, source: str, *columns: Column) -> Table:
    """`source` is all that follows FROM. It may use :first_day and :last_day."""
    statement = f"SELECT {', '.join(column.sql for column in columns)} FROM {source}"
    return Table(name, about, columns, lambda work, years: streamed(work, statement, years))


async def streamed(work: Work, statement: str, years: Years) -> Batches:
    connection = await work.session.connection()
    async with connection.stream(text(statement), years._asdict()) as result:
        async for batch in result.partitions(BATCH_ROWS):
            yield batch


def from_json(name: str, sql: str, kind: Kind, about: str = "") -> Column:
    """A number or a day that JSON has as text."""
    return Column(name, f"CAST({sql} AS {'date' if kind == 'day' else 'numeric'})", kind, about)


def terms(group: str) -> Mapping[str, str]:
    return GERMAN.catalogue.terms[group]


def _quoted(words: str) -> str:
    """Not every reader of the standard knows a quotation mark within a text. A spreadsheet must find no formula."""
    one_line = _LINE_BREAKS.sub(" ", words).replace('"', "'")
    return '"' + _FORMULA.sub(r"\1'", one_line) + '"'
