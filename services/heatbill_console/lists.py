"""What all long lists share: sorting by a column, pages, totals and the download. templates/list.html draws them."""

from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from starlette.responses import Response

from heatbill_console import spreadsheets
from heatbill_console.backend import unless_down
from heatbill_console.language import PageLanguage
from heatbill_console.visit import PAGE, Visit
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal

MAX_AT_HAND = 500
"""A list up to this length is fetched whole, so that also the columns from other services are sorted and added up."""
MAX_EXPORTED = 100_000
_ROWS_A_CALL = 10_000
_IDS_A_CALL = 200

_TOO_LONG = Code("download_too_long", "a download holds up to {limit:number} rows, and this list has {count:number}")

Row = dict[str, Any]


class Column(NamedTuple):
    name: str
    """The rows' field that it shows."""
    title: str
    kind: Literal["text", "day", "number", "euro"] = "text"
    sorted_by: Literal["service", "console"] | None = "service"
    """The console sorts and adds up the figures that the list's service does not know."""
    is_minor: bool = False
    """Left out on a phone."""

    @property
    def is_figure(self) -> bool:
        return self.kind in ("number", "euro")


class Sort(NamedTuple):
    name: str
    descending: bool

    def __str__(self) -> str:
        return "-" * self.descending + self.name


@dataclass(frozen=True)
class Table:
    name: str
    """Of the downloaded file."""
    service: str
    path: str
    columns: Sequence[Column]
    default_sort: Sort
    exported: Callable[[Row, PageLanguage], Mapping[str, spreadsheets.Cell]]
    """A row's cells in the download, by their titles."""
    complete: Callable[[Visit, Sequence[Row]], Awaitable[None]] | None = None
    """Adds to some rows what other services know."""


@dataclass
class Shown:
    """One page of a list."""

    table: Table
    rows: list[Row]
    count: int
    totals: dict[str, Any]
    offset: int
    sort: Sort

    @property
    def before(self) -> int | None:
        return max(self.offset - PAGE, 0) if self.offset else None

    @property
    def after(self) -> int | None:
        return self.offset + PAGE if self.offset + PAGE < self.count else None

    def sort_by(self, column: Column) -> Sort | None:
        """What a click on its title asks for: names from A, days and amounts from the top, and then the other way."""
        if not _can_sort(column, self.count):
            return None
        return Sort(column.name, not self.sort.descending if column.name == self.sort.name else column.kind != "text")


async def show(visit: Visit, template: str, table: Table, filters: Mapping[str, Any], /, **values: Any) -> Response:
    """The page, or with `format=csv` all its rows as a file."""
    if is_download(visit):
        return await _download(visit, table, filters)
    shown = await _fetch(visit, table, filters, PAGE, visit.offset())
    return visit.show(template, shown=shown, **values)


def is_download(visit: Visit) -> bool:
    return visit.query.text("format") == "csv"


def words(visit: Visit, name: str = "words") -> str:
    return visit.query.text(name)[:200]


def choice(visit: Visit, name: str, allowed: Sequence[str], default: str) -> str:
    return chosen if (chosen := visit.query.text(name)) in allowed else default


async def add_balances(visit: Visit, rows: Sequence[Row], path: str, key: str) -> None:
    """Each row gets `balance` and `overdue`, which are None while receivables does not answer."""
    found = await unless_down(visit.get("receivables", path, **{key: [row[key] for row in rows]})) or {}
    for row in rows:
        row |= found.get(row[key], {"balance": None, "overdue": None})


async def _fetch(visit: Visit, table: Table, filters: Mapping[str, Any], limit: int, offset: int) -> Shown:
    column, sort = _chosen_sort(visit, table)
    order = {"sort": sort.name, "descending": sort.descending} if column and column.sorted_by == "service" else {}
    query = {"descending": table.default_sort.descending, **filters, **order}
    found = await visit.get(table.service, table.path, offset=offset, limit=limit, **query)
    rows, count = found["items"], found["count"]
    if not rows and offset:  # The list has become shorter since.
        return await _fetch(visit, table, filters, limit, 0)
    joined = [column.name for column in table.columns if column.sorted_by == "console"]
    if not joined or count > MAX_AT_HAND:
        await _complete(visit, table, rows)
        return Shown(table, rows, count, found["totals"], offset, sort if order else table.default_sort)
    if len(rows) < count:
        rows = (await visit.get(table.service, table.path, limit=MAX_AT_HAND, **query))["items"]
    await _complete(visit, table, rows)
    if sort.name in joined:
        rows.sort(key=lambda row: Decimal(row[sort.name] or 0), reverse=sort.descending)
    known = (name for name in joined if all(row[name] is not None for row in rows))
    totals = found["totals"] | {name: sum(Decimal(row[name]) for row in rows) for name in known}
    return Shown(table, rows[offset : offset + limit], count, totals, offset, sort)


def _chosen_sort(visit: Visit, table: Table) -> tuple[Column | None, Sort]:
    asked = visit.query.text("sort")
    for column in table.columns:
        if column.sorted_by and column.name == asked.removeprefix("-"):
            return column, Sort(column.name, asked.startswith("-"))
    return None, table.default_sort


def _can_sort(column: Column, count: int) -> bool:
    return column.sorted_by == "service" or (column.sorted_by == "console" and count <= MAX_AT_HAND)


async def _complete(visit: Visit, table: Table, rows: Sequence[Row]) -> None:
    for start in range(0, len(rows), _IDS_A_CALL):
        if table.complete:
            await table.complete(visit, rows[start : start + _IDS_A_CALL])


async def _download(visit: Visit, table: Table, filters: Mapping[str, Any]) -> Response:
    language, first = PageLanguage(visit.language), await _fetch(visit, table, filters, _ROWS_A_CALL, 0)
    if first.count > MAX_EXPORTED:
        raise Refusal(_TOO_LONG(limit=MAX_EXPORTED, count=first.count))

    async def rows() -> AsyncIterator[Row]:
        for offset in range(0, first.count, _ROWS_A_CALL):
            shown = await _fetch(visit, table, filters, _ROWS_A_CALL, offset) if offset else first
            for row in shown.rows:
                yield row

    titles = list(table.exported(first.rows[0], language)) if first.rows else []
    return await spreadsheets.of_list(
        visit, language.say(table.name), titles, rows(), lambda row: list(table.exported(row, language).values())
    )
