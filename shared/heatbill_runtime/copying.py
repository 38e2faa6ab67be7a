"""PostgreSQL's COPY within a session's transaction. It takes a third of the CPU of an INSERT of arrays."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import asyncpg
from sqlalchemy import Column, ColumnDefault, Dialect, Table, exc
from sqlalchemy.ext.asyncio import AsyncSession


async def copy_rows(session: AsyncSession, table: Table, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Like an INSERT, it converts the values, gives other columns their defaults, and raises SQLAlchemy's errors."""
    await session.flush()
    connection = await session.connection()
    driver: Any = (await connection.get_raw_connection()).driver_connection
    if not driver.is_in_transaction():
        await connection.exec_driver_sql("SELECT")  # SQLAlchemy begins only with its own first statement.
    defaults = _defaults(table, names)
    columns = table.columns[(*names, *defaults)]
    records = _converted(
        ((*row, *defaults.values()) for row in rows) if defaults else rows, columns, connection.dialect
    )
    try:
        await driver.copy_records_to_table(
            table.name, schema_name=table.schema, columns=columns.keys(), records=records
        )
    except asyncpg.PostgresError as error:
        kind = exc.IntegrityError if isinstance(error, asyncpg.IntegrityConstraintViolationError) else exc.DBAPIError
        raise kind(f"COPY {table.fullname}", None, error) from error


def _defaults(table: Table, given: Sequence[str]) -> dict[str, Any]:
    """Those that the model has and the database does not."""
    others = (column for column in table.columns if column.name not in given)
    return {column.name: column.default.arg for column in others if isinstance(column.default, ColumnDefault)}


def _converted(rows: Iterable[Sequence[Any]], columns: Iterable[Column[Any]], dialect: Dialect) -> Iterable[Any]:
    by_column: list[Iterable[Any]] = list(zip(*rows, strict=True))
    for index, column in enumerate(columns):
        convert: Callable[[Any], Any] | None = column.type.dialect_impl(dialect).bind_processor(dialect)
        if convert:
            by_column[index] = map(convert, by_column[index])
    return list(zip(*by_column, strict=True))
