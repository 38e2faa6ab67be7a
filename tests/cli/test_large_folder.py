"""A folder is stored in parts, and must come out as if it were stored at once."""

import gc
import tracemalloc
import weakref

import pytest

from heatbill_cli.folder import storing
from heatbill_cli.folder.reading import read_folder
from heatbill_contracts.problems import Refusal
from heatbill_customers import contracts, repository
from heatbill_receivables import books
from heatbill_tables import blocks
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


def test_reading_a_folder_takes_no_more_memory_for_more_contracts(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_ROWS", 50)

    def peak_bytes(count):
        names = [f"c{number}" for number in range(count)]
        meters = [f"{name},pool-{name},pool,," for name in names]
        mandates = [f"{name},M-{name},DE02120300000000202051,2024-01-15" for name in names]
        write_tables(tmp_path, contracts=map(contract, names), meters=meters)
        (tmp_path / "mandates.csv").write_text("\n".join(["contract_id,mandate_id,iban,signed_on", *mandates]))
        tracemalloc.start()
        assert len(read_folder(tmp_path).contracts) == count
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak

    peak_bytes(1)  # fills the caches

    assert peak_bytes(900) - peak_bytes(300) < 200 * 600  # a row in memory takes over 500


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


def write_customers(folder, **debtors_and_contracts):
    """By customer, their debtor number and their contracts. All of them are one person."""
    rows = [
        f"{name},{customer},{debtor},Anna Alt,Weg 1,01234,Ort,yes,holzkirchen,15,2020-01-01,m-{name}"
        for customer, (debtor, names) in debtors_and_contracts.items()
        for name in names
    ]
    header = "contract_id,customer_id,debtor_number,name,street,postcode,city,consumer,price_sheet,capacity_kw,"
    (folder / "contracts.csv").write_text("\n".join([header + "starts_on,meter_id", *rows]))
    return folder


@pytest.mark.parametrize(
    "now",
    [
        pytest.param({"K1": (10002, "a"), "K2": (10001, "b")}, id="debtor numbers swapped"),
        pytest.param({"K1": (10001, "b"), "K2": (10002, "a")}, id="contracts swapped"),
        pytest.param({"K3": (10002, "c"), "K2": (10003, "b"), "K1": (10001, "a")}, id="debtor number freed"),
        pytest.param({"K3": (10001, "a"), "K2": (10002, "b")}, id="customer renumbered"),
    ],
)
async def test_what_one_customer_gives_up_another_can_take(network, one_at_once, tmp_path, now):
    await network.load(write_customers(tmp_path, K1=(10001, "a"), K2=(10002, "b")))

    await network.load(write_customers(tmp_path, **now))

    async with network.database.work("customers") as work:
        stored = await repository.contracts(work, "abc")
    assert {held.customer_number: (held.debtor_number, name) for name, held in stored.items()} == now


async def test_stored_customers_who_give_up_nothing_are_stored_in_parts(network, one_at_once, monkeypatch):
    await network.load(contracts=map(contract, "abcd"))
    parts, record = [], contracts.record

    def recording(work, part, *more):
        parts.append([given.contract_id for given in part])
        return record(work, part, *more)

    monkeypatch.setattr(contracts, "record", recording)

    await network.load(
        contracts=[contract("a", kw=20), contract("b", meter="x"), contract("c"), contract("d", meter="y")]
    )

    assert parts == [["b", "d"], ["a"], ["c"]]


async def test_the_problems_of_all_parts_are_named_and_no_part_is_stored(network, one_at_once):
    await network.load(contracts=map(contract, "ab"))

    with pytest.raises(Refusal) as refusal:
        await network.load(contracts=[contract("c"), contract("d", meter="m-a"), contract("e", meter="m-b")])

    assert [problem.where for problem in refusal.value.problems] == ["contracts.csv, row 3", "contracts.csv, row 4"]
    async with network.database.work("customers") as work:
        assert set(await repository.all_contract_ids(work)) == {"a", "b"}


async def test_an_account_leaves_memory_with_its_batch(network):
    await network.load(contracts=[contract("a")], payments=["a,2025-01-15,10.00"])

    async with network.database.work("receivables") as work:
        book = weakref.ref((await books.load(work, ["a"]))["a"])

    assert book() is None
