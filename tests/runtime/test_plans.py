"""A first import fills its tables within one transaction, so no new statistics come that would renew a plan."""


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
