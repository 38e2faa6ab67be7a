"""A first import fills its tables within one transaction, so no new statistics come that would renew a plan."""

from datetime import date

from sqlalchemy import event

from heatbill_cli.folder import storing
from heatbill_receivables.repository import payments
from heatbill_runtime import bulk
from tests.samples import contract

A_YEAR_OF_PAYMENTS = """
    INSERT INTO receivables.payments (payment_id, paid_on, payment, is_return, status, contract_id, bookings, note)
    SELECT contract || '/' || month, make_date(2025, month, 1), '{}', false, 'booked', contract, 1, ''
    FROM generate_series(1, 1000) AS contract, generate_series(1, 12) AS month
"""


async def test_a_statement_that_began_on_an_empty_table_uses_the_index_once_it_has_grown(network):
    async with network.database.work("receivables") as work:

        async def scans_of_a_lookup():
            scans = "SELECT seq_scan FROM pg_stat_xact_user_tables WHERE relname = 'growing'"
            [(before,)] = await work.sql(scans)
            await work.sql("SELECT * FROM growing WHERE id = ANY (:ids)", ids=list(range(250)))
            [(after,)] = await work.sql(scans)
            return after - before

        await work.sql("CREATE TEMPORARY TABLE growing (id int PRIMARY KEY, name text) ON COMMIT DROP")
        await work.sql("ANALYZE growing")
        assert [await scans_of_a_lookup() for _ in range(10)] == [1] * 10
        await work.sql("INSERT INTO growing SELECT id, 'name' FROM generate_series(1, 100000) AS id")
        assert await scans_of_a_lookup() == 0


async def pages_read_by(work, lookup):
    """How often its statements have looked at a page, by PostgreSQL's own count."""
    connection, statements = await work.session.connection(), []
    event.listen(connection.sync_connection, "before_cursor_execute", lambda *given: statements.append(given[2:4]))
    await lookup
    pages = 0
    for statement, parameters in list(statements):
        explained = await connection.exec_driver_sql(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {statement}", parameters)
        pages += explained.scalar()[0]["Plan"]["Shared Hit Blocks"]
    return pages


async def test_the_search_for_repeated_payments_does_not_compare_each_stored_one_with_each_new_one(network):
    new = {(str(contract), date(2025, month, 1)) for contract in range(1001, 1251) for month in range(1, 13)}

    async with network.database.work("receivables") as work:
        await work.sql(A_YEAR_OF_PAYMENTS)

        assert (
            await pages_read_by(work, payments.booked_on(work, new)) < 12_000
        )  # less than one for each stored payment


async def test_a_large_first_import_reads_no_growing_table_whole_and_leaves_statistics(network, monkeypatch):
    monkeypatch.setattr(storing, "PAYMENTS_AT_ONCE", 600)
    monkeypatch.setattr(bulk, "ANALYZED_FROM_ROWS", 1_000)
    names = [f"c{number}" for number in range(200)]
    rows = [f"{name},2025-{month:02}-01,10.00" for name in names for month in range(1, 13)]
    store_payments, scanned = storing._store_payments, []

    async def counting(work, folder):
        booked = await store_payments(work, folder)
        scanned.extend(await work.sql("SELECT relname FROM pg_stat_xact_user_tables WHERE seq_tup_read > 200"))
        return booked

    monkeypatch.setattr(storing, "_store_payments", counting)

    await network.load(contracts=map(contract, names), payments=rows)

    assert scanned == []
    analyzed = await network.sql("SELECT DISTINCT tablename FROM pg_stats WHERE schemaname = 'receivables'")
    assert {"facts", "ledger", "payments"} <= {table for (table,) in analyzed}
