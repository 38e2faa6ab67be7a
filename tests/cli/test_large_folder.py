"""A folder is stored in parts, and must come out as if it were stored at once."""

import gc
import tracemalloc
import weakref

import pytest

from heatbill_cli.folder import storing
from heatbill_cli.folder.reading import read_folder
from heatbill_contracts.problems import Refusal
from heatbill_customers import repository
from heatbill_receivables import books
from tests.samples import contract, write_tables, year_of


@pytest.fixture
def one_at_once(monkeypatch):
    monkeypatch.setattr(storing, "CUSTOMERS_AT_ONCE", 1)
    monkeypatch.setattr(storing, "PAYMENTS_AT_ONCE", 1)


def test_a_read_folder_keeps_its_payments_out_of_memory(tmp_path):
    rows = [f"a,2025-01-15,{euros}.00" for euros in range(1, 2_001)]
    read_folder(write_tables(tmp_path, contracts=[contract("a")], payments=rows[:1]))  # fills the caches
    write_tables(tmp_path, payments=rows)

    tracemalloc.start()
    folder = read_folder(tmp_path)
    gc.collect()
    kept_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert len(folder.payments) == len(rows)
    assert kept_bytes < 100 * len(rows)


async def test_payments_of_one_day_in_different_parts_are_no_repeats(network, one_at_once):
    rows = ["a,2025-01-15,10.00", "b,2025-01-15,7.00", "a,2025-01-15,10.00", "a,2025-01-15,5.00"]
    for _ in range(2):
        folder = await network.load(contracts=map(contract, "ab"), readings=year_of("a") + year_of("b"), payments=rows)
        assert folder.notes == []

    await network.close()

    assert {bill.contract_id: bill.prepaid for bill in await network.bills()} == {"a": 25, "b": 7}


async def test_stored_contracts_can_swap_their_meters_and_free_one_for_a_new_contract(network, one_at_once):
    await network.load(contracts=map(contract, "abc"))
    meters = {"new": "m-c", "a": "m-b", "b": "m-a", "c": "m-other"}

    await network.load(contracts=[contract(name, meter=meter) for name, meter in meters.items()])

    async with network.database.work("customers") as work:
        stored = await repository.contracts(work, meters)
    assert {name: now.meters[0].meter_id for name, now in stored.items()} == meters


async def test_the_problems_of_all_parts_are_named_and_no_part_is_stored(network, one_at_once):
    await network.load(contracts=map(contract, "ab"))

    with pytest.raises(Refusal) as refusal:
        await network.load(contracts=[contract("c"), contract("d", meter="m-a"), contract("e", meter="m-b")])

    assert [problem.where for problem in refusal.value.problems] == ["contracts.csv, row 3", "contracts.csv, row 4"]
    async with network.database.work("customers") as work:
        assert await repository.all_contract_ids(work) == {"a", "b"}


async def test_an_account_leaves_memory_with_its_batch(network):
    await network.load(contracts=[contract("a")], payments=["a,2025-01-15,10.00"])

    async with network.database.work("receivables") as work:
        book = weakref.ref((await books.load(work, ["a"]))["a"])

    assert book() is None
