"""Accounts as release 0.1.0 left them in the middle of dunning. released/make.py tells their story."""

from pathlib import Path

from heatbill_cli.backup.restoring import restore
from heatbill_receivables import books, customer_accounts
from heatbill_receivables.debits import cancelling, collections
from heatbill_runtime.settings import Settings
from tests.network import Network
from tests.receivables.bank_files import camt
from tests.receivables.office import CUSTOMER_IBAN, Office
from tests.samples import contract
from tests.snapshots.conftest import empty_database_url  # noqa: F401

NAMES = ["debit", "firm", "first", "third"]
BILL, INSTALMENT = "HB-20260311-1-1", "HB-20260311-1-2"


async def post_again(work):
    async with books.changing(work, NAMES):
        pass


async def test_a_released_collection_tells_of_a_new_account_and_can_be_cancelled(empty_database_url, tmp_path):  # noqa: F811
    settings = Settings(database=empty_database_url)
    await restore(settings, None, Path(__file__).parent / "released" / "backup.zip", tmp_path / "settings")
    async with Network.open(settings, tmp_path) as network:
        office = Office(network)
        made = await office.do(collections.debits_of, "HB-20260311-1")
        assert [(debit.iban, str(debit.amount)) for debit in made] == [
            (CUSTOMER_IBAN, "1624.35"),
            (CUSTOMER_IBAN, "271.00"),
        ]
        mandate = f"debit,{made[0].mandate_id},DE97500105170000000001,2020-01-01"
        await network.load(contracts=[contract("debit")], mandates=[mandate])
        await network.settle()

        april = await office.collect(collect_on="2026-04-07")
        for collection_id in (april.collection_id, "HB-20260311-1"):
            await office.do(cancelling.cancel, collection_id, cancelling.Cancellation(reason="not submitted"))
        again = await office.collect(collect_on="2026-04-07")

        assert (b"SMNDA" in april.file, b"OrgnlCdtrSchmeId" in april.file, b"SMNDA" in again.file) == (
            True,
            False,
            False,
        )
        assert again.total == april.total + sum(debit.amount for debit in made)


async def test_an_upgrade_restates_nothing_and_dunning_and_debits_go_on(empty_database_url, tmp_path):  # noqa: F811
    settings = Settings(database=empty_database_url)
    await restore(settings, None, Path(__file__).parent / "released" / "backup.zip", tmp_path / "settings")
    async with Network.open(settings, tmp_path) as network:
        office, entries = Office(network), await network.count("receivables.ledger")
        await office.do(post_again)
        assert await network.count("receivables.ledger") == entries
        assert [(await office.do(customer_accounts.of_customer, name)).level for name in NAMES] == [0, 1, 1, 3]

        credit = {"day": "2026-03-25", "amount": "1624.35", "end_to_end_id": BILL}
        back = {"day": "2026-03-25", "amount": "-271.00", "end_to_end_id": INSTALMENT, "return_reason": "AM04"}
        await office.book(camt([credit, back]))
        await office.live_until("2026-03-31")

        after = [await office.statement(name) for name in NAMES]
        # Third had three reminders each for its bill and February, and one for March. 100.00 paid the first fee.
        assert [(account.reminders, str(account.fees)) for account in after] == [
            (0, "6.00"),
            (2, "40.00"),
            (2, "10.00"),
            (7, "30.00"),
        ]
        assert [(item.item, item.level) for item in after[2].open_items] == [("2026-0000003", 2)]
        assert [item.item for item in after[0].open_items] == ["2026-03"]
        await office.assert_journal_agrees("2026-02", "2026-03")
