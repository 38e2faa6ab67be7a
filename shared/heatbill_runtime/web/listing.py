"""Lists for people: searched, sorted by a column, cut into pages, and counted and added up over all pages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Query
from pydantic import BaseModel, Field
from sqlalchemy import Column, ColumnElement, Computed, Select, and_, func, or_, true
from sqlmodel import SQLModel

from heatbill_contracts.values import ZERO, Day, Id, Number
from heatbill_runtime.columns import select_all
from heatbill_runtime.database import Work

MAX_ROWS = 10_000
MAX_IDS = 200
T = TypeVar("T")

Ids = Annotated[list[Id], Query(min_length=1, max_length=MAX_IDS)]
"""For a route that adds one service's columns to a page of another's list."""


class Listing(BaseModel, Generic[T]):
    items: Sequence[T]
    count: int = Field(description="Of the rows on all pages.")
    totals: dict[str, Number] = Field(description="By field, the sum over all pages.")

    def but(self, items: Sequence[Any]) -> "Listing[Any]":
        return Listing(items=items, count=self.count, totals=self.totals)


@dataclass
class _View:
    descending: bool = True
    offset: Annotated[int, Query(ge=0, lt=2**31)] = 0
    limit: Annotated[int, Query(ge=1, le=MAX_ROWS)] = 100

    async def of(
        self,
        work: Work,
        query: Select[*tuple[Any, ...]],
        item: Callable[..., T],
        order: Sequence[Any],
        summed: Sequence[str] = (),
    ) -> Listing[T]:
        """`item` takes the query's columns by name. `order` must tell all rows apart, so that none is on two pages."""
        connection, rows = await work.session.connection(), query.subquery()
        sums = (func.coalesce(func.sum(rows.c[name]), ZERO) for name in summed)
        count, *totals = (await connection.execute(select_all(func.count(), *sums).select_from(rows))).one()
        ordered = query.order_by(*(key.desc() if self.descending else key for key in order))
        page = await connection.execute(ordered.offset(self.offset).limit(self.limit))
        items = [item(**row) for row in page.mappings()]
        return Listing(items=items, count=count, totals=dict(zip(summed, totals, strict=True)))


View = Annotated[_View, Depends()]


@dataclass
class _Days:
    first_day: Day | None = None
    last_day: Day | None = None

    def include(self, column: Any) -> ColumnElement[bool]:
        return and_(column >= (self.first_day or date.min), column <= (self.last_day or date.max))


Days = Annotated[_Days, Depends()]


def alphabetical(text: Any) -> ColumnElement[str]:
    """As in a German dictionary, whatever the database's collation: Ä with A, and small letters with capitals."""
    return func.translate(func.lower(func.coalesce(text, "")), "äöüßÄÖÜéèáà", "aousaoueeaa")


def counting(number: Any) -> tuple[Any, Any]:
    """Sorts ids as people count: K9 before K10."""
    return func.length(number), number


def mentions(words: str | None, *columns: Any) -> ColumnElement[bool]:
    """Each of the words is part of one of the columns."""
    anywhere = (or_(*(column.icontains(word, autoescape=True) for column in columns)) for word in (words or "").split())
    return and_(true(), *anywhere)


def generated(table: type[SQLModel], name: str, kind: Any, sql: str) -> Column[Any]:
    """Declares a column that the database copies out of a row's JSON, so that a list need not parse it."""
    column = Column(name, kind, Computed(sql, persisted=True))
    table.__table__.append_column(column)  # type: ignore[attr-defined]
    return column
