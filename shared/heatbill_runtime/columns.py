"""Column types and bulk statements that the services' tables share."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cache, cached_property
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import (
    ColumnElement,
    Dialect,
    Numeric,
    Table,
    Text,
    TypeDecorator,
    bindparam,
    func,
    literal,
    select,
)
from sqlalchemy.dialects.postgresql import ARRAY, Insert, insert
from sqlmodel import Field, SQLModel, col
from sqlmodel.sql.expression import Select


class Document(TypeDecorator[Any]):
    """A pydantic type, stored as its JSON. As text, so that only pydantic parses it, and never through float."""

    impl = Text
    cache_ok = True

    def __init__(self, shape: Any) -> None:
        super().__init__()
        self.shape = shape

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        """Made on first use, since a command needs few of them."""
        return TypeAdapter(self.shape)

    def process_bind_param(self, value: object, dialect: Dialect) -> str | None:
        """Bytes are taken to be its JSON already."""
        if value is None:
            return None
        return (value if isinstance(value, bytes) else self._adapter.serializer.to_json(value)).decode()

    def process_result_value(self, value: str | None, dialect: Dialect) -> object:
        return None if value is None else self._adapter.validator.validate_json(value, extra="ignore")


class Written(TypeDecorator[Decimal]):
    """An exact number of any scale. asyncpg alone would return 20000 as 2E+4."""

    impl = Numeric
    cache_ok = True

    def process_result_value(self, value: Decimal | None, dialect: Dialect) -> Decimal | None:
        return None if value is None else Decimal(format(value, "f"))


def document(shape: object, **options: Any) -> Any:
    """A SQLModel field stored as a Document."""
    return Field(sa_type=Document(shape), **options)


def columns_of(table: type[SQLModel] | Table) -> Any:
    """Selecting these gives plain rows, which are several times cheaper than mapped objects."""
    return (table if isinstance(table, Table) else table.__table__).columns  # type: ignore[attr-defined]


def select_all(*columns: Any) -> "Select[*tuple[Any, ...]]":
    """SQLModel's `select` has types for four columns at most."""
    return Select(*columns)


def insert_all(table: type[SQLModel] | Table, rows: Sequence[Mapping[str, object]]) -> Insert:
    """One INSERT ... SELECT unnest(...) for any number of rows above none, in their order."""
    columns, names = columns_of(table), list(rows[0])
    arrays = (literal([row[name] for row in rows], ARRAY(columns[name].type, dimensions=1)) for name in names)
    return insert(table).from_select(names, select(*map(func.unnest, arrays)))


@cache
def insert_of_arrays(table: type[SQLModel] | Table, names: tuple[str, ...]) -> Insert:
    """Like `insert_all`, but to be run with `as_arrays`. SQLAlchemy keeps a statement long, with any values in it."""
    columns = columns_of(table)
    arrays = (bindparam(f"all_{name}", type_=ARRAY(columns[name].type, dimensions=1)) for name in names)
    return insert(columns[0].table).from_select(names, select(*map(func.unnest, arrays)))


def as_arrays(rows: Sequence[Mapping[str, object]]) -> dict[str, list[object]]:
    return {f"all_{name}": [row[name] for row in rows] for name in rows[0]}


def among(column: Any, values: Iterable[object]) -> ColumnElement[bool]:
    """`column = ANY(...)`, which takes one parameter however many values there are."""
    # SQLAlchemy's `any_` would tie the values into a reference cycle, and keep them long after their batch.
    return col(column).bool_op("=", precedence=5)(func.any(literal(list(values), ARRAY(column.type))))
