"""Rows go in by COPY, past SQLAlchemy. They must behave as those of an INSERT."""

from decimal import Decimal

import pytest
from sqlalchemy import Column, Integer, MetaData, Table, Text
from sqlalchemy.exc import IntegrityError

from heatbill_runtime.columns import Document

NOTES = Table(
    "notes",
    MetaData(schema="billing"),
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("amounts", Document(list[Decimal])),
    Column("by_model", Text, default="model"),
    Column("by_server", Text, server_default="server"),
)


@pytest.fixture
async def database(network):
    async with network.database.engine.begin() as connection:
        await connection.run_sync(NOTES.create)
    return network.database


async def test_values_are_converted_and_missing_columns_get_their_defaults(network, database):
    async with database.work("billing") as work:
        await work.insert(NOTES, [{"id": 1, "amounts": [Decimal("1.50")]}, {"amounts": None, "id": 2}])

    stored = await network.sql("SELECT * FROM billing.notes ORDER BY id")
    assert list(map(tuple, stored)) == [(1, '["1.50"]', "model", "server"), (2, None, "model", "server")]


async def test_rows_are_rolled_back_even_as_the_first_statement_of_a_transaction(network, database):
    async def fail_after_inserting():
        async with database.work("billing") as work:
            await work.insert(NOTES, [{"id": 1}])
            raise RuntimeError

    with pytest.raises(RuntimeError):
        await fail_after_inserting()

    assert await network.count("billing.notes") == 0


async def test_a_key_that_exists_raises_the_error_of_an_insert(database):
    with pytest.raises(IntegrityError):
        async with database.work("billing") as work:
            await work.insert(NOTES, [{"id": 1}, {"id": 1}])


async def test_copying_what_is_new_keeps_the_stored_row_and_the_transaction(network, database):
    async with database.work("billing") as work:
        await work.copy_new(NOTES, ("id", "by_model"), [(1, "first")])
        await work.copy_new(NOTES, ("id", "by_model"), [(2, "second"), (1, "again")])

    stored = await network.sql("SELECT id, by_model FROM billing.notes ORDER BY id")
    assert list(map(tuple, stored)) == [(1, "first"), (2, "second")]
