"""The short rows behind the lists, as the migrations make them from released data."""

from decimal import Decimal

import pytest

from heatbill_cli.backup.restoring import restore
from heatbill_receivables import books, open_items, statements
from heatbill_runtime.settings import Settings
from tests.network import Network
from tests.snapshots.test_snapshots import SNAPSHOTS, truth_of

ITEMS = "SELECT contract_id, item, kind, due_on, principal, interest, fees FROM receivables.open_items ORDER BY 1, 2"
WITH_DEBTS = [snapshot for snapshot in SNAPSHOTS if snapshot.name in ("0.1.0", "charges")]


@pytest.mark.parametrize("snapshot", WITH_DEBTS, ids=lambda path: path.name)
async def test_released_data_is_listed_as_if_it_had_just_been_posted(snapshot, empty_database_url, tmp_path):
    truth, settings = truth_of(snapshot), Settings(database=empty_database_url)
    await restore(settings, None, snapshot / "backup.zip", tmp_path / "settings")
    settings.utility = tmp_path / "settings" / "utility.toml"

    async with Network.open(settings, tmp_path) as network:
        listed = dict(await network.sql("SELECT number, gross FROM billing.invoice_list"))
        assert all(listed[number] == Decimal(gross) for number, (_, gross) in truth["bills"].items())
        assert set(truth["reversals"]) <= set(listed)

        migrated = await network.sql(ITEMS)
        async with network.database.work("receivables") as work:
            balances = [balance async for balance in statements.balances(work)]
            loaded = await books.load(work, [balance.contract_id for balance in balances])
            await open_items.store(work, list(loaded.values()))
        for balance in balances:
            assert sum(row.principal for row in migrated if row.contract_id == balance.contract_id) == balance.principal
        assert [row[:5] for row in migrated] == [row[:5] for row in await network.sql(ITEMS)]
