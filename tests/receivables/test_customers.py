"""A customer with several contracts, through the services."""

import json
from datetime import date

import pytest
from lxml import etree

from heatbill_contracts.problems import Refusal
from heatbill_receivables import assigning, portal, reminding, returns
from heatbill_runtime.access.holdings import Holding
from tests.receivables.bank_files import camt, mt940
from tests.receivables.landlord import HOUSES, with_landlord
from tests.samples import write_tables

DEBIT = "HB-20260113-1-1"
TRANSFER = {"day": "2026-01-20", "amount": "2000.00", "reference": "Kunde K1"}


async def principals(office):
    return [str((await office.statement(name)).principal) for name in HOUSES]


async def waiting_events(network, topic):
    rows = await network.sql(f"SELECT message FROM receivables.outbox WHERE topic = '{topic}' ORDER BY id")
    return [json.loads(message) for (message,) in rows]


async def test_a_customer_gets_one_letter_and_one_debtor_number_also_in_batches_of_one(network, api):
    office = await with_landlord(network)
    await office.pay("H3", "2026-01-13", "1724.35", invoice_number="2026-0000004")
    network.database.batch_size = 1
    await office.skip_to("2026-02-09")
    await office.live_until("2026-02-09")

    account = (await api.get("/api/customer-accounts/K1")).json()
    # Seven days at 6.27 % are 1.95 a bill. The credit of 100.00 pays that and 98.05 of the oldest.
    assert [account[part] for part in ("principal", "interest", "fees", "balance")] == [
        "3150.65",
        "1.95",
        "5.00",
        "3157.60",
    ]
    assert [(own["contract_id"], own["balance"]) for own in account["accounts"]] == [
        ("H1", "1531.30"),
        ("H2", "1626.30"),
        ("H3", "0.00"),
    ]
    assert [item["contract_id"] for item in account["open_items"]] == ["H1", "H2"]
    overdue = (await api.get("/api/customer-accounts?only=overdue")).json()["items"]
    assert [(row["customer_id"], row["level"], row["reminders"]) for row in overdue] == [("H1x", 1, 1), ("K1", 1, 1)]
    assert (await api.get("/api/customer-accounts/H1")).status_code == 404
    numbers = dict(await network.sql("SELECT contract_id, debtor_number FROM accounting.debtors"))
    assert numbers == {"H1": 1, "H1x": 2, "H2": 1, "H3": 1}
    await office.assert_journal_agrees("2026-01", "2026-02")


async def test_a_mandate_has_one_debit_which_is_credited_and_comes_back_whole_with_one_fee(network):
    office = await with_landlord(network, mandate=True, demand_instalments=True)
    network.database.batch_size = 1
    collection = await office.collect(collect_on="2026-02-02")

    total = "5686.05"  # 3 × (1,624.35 + 271.00)
    [text] = [found.text for found in etree.fromstring(collection.file).iter("{*}Ustrd")]
    assert (collection.debits, str(collection.total)) == (1, total)
    assert text == "Rechnung 2026-0000001, Rechnung 2026-0000003, Rechnung 2026-0000004, Abschlag 2026-02 Kunde K1"
    announced = await waiting_events(network, "debit.announced")
    assert [(event["end_to_end_id"], event["debit_items"], event["debit_total"]) for event in announced] == [
        (DEBIT, 6, total)
    ] * 6

    await network.settle()
    await office.skip_to("2026-02-02")
    line = {"day": "2026-02-02", "amount": total, "end_to_end_id": DEBIT}
    assert [(await office.book(saved_as([line]))).booked for saved_as in (camt, mt940)] == [1, 0]
    assert await principals(office) == ["0.00"] * 3

    back = camt([line | {"amount": f"-{total}", "return_reason": "AM04"}])
    assert [(await office.book(back)).returned for _ in range(2)] == [1, 0]
    assert [await office.owes(name) for name in HOUSES] == ["1895.35 0.00 6.00", *["1895.35 0.00 0.00"] * 2]
    returned = await waiting_events(network, "debit.returned")
    assert [(event["end_to_end_id"], event["debit_items"], event["fee"]) for event in returned] == [
        (DEBIT, 6, "6.00"),
        *[(DEBIT, 6, "0.00")] * 5,
    ]
    await office.assert_journal_agrees("2026-02")


async def test_a_transfer_for_a_customer_is_imported_moved_and_returned_as_a_whole(network):
    office = await with_landlord(network)
    await office.skip_to("2026-01-20")
    assert [(await office.book(camt([TRANSFER]))).booked for _ in range(2)] == [1, 0]
    assert await principals(office) == ["0.00", "1248.70", "1624.35"]
    [stored] = await office.do(assigning.waiting_or_of, "H2")

    async def assign(**target):
        await office.do(assigning.assign, assigning.Assignment(payment_id=stored.payment_id, **target))

    await assign(contract_id="H3")
    assert (await principals(office), await office.do(assigning.waiting_or_of, "H2")) == (
        ["1624.35", "1624.35", "-375.65"],
        [],
    )
    with pytest.raises(Refusal, match="customer K1 has no bill 2026-0000002"):
        await assign(customer_id="K1", invoice_number="2026-0000002")
    await assign(customer_id="K1", invoice_number="2026-0000003")
    assert await principals(office) == ["1248.70", "0.00", "1624.35"]

    [twin] = (await office.pay("H3", "2026-01-20", "2000.00")).waiting
    assert twin.code == "payment_may_be_repeated"

    await office.do(returns.record, returns.Return(payment_id=stored.payment_id, day="2026-01-20", reason="test"))
    assert [await office.owes(name) for name in HOUSES] == ["1624.35 0.00 6.00", *["1624.35 0.00 0.00"] * 2]
    await office.assert_journal_agrees("2026-01")


async def test_a_table_or_a_program_may_give_the_customer_and_gathering_moves_the_number(network, api):
    office = await with_landlord(network)
    await office.skip_to("2026-01-20")
    table = write_tables(network.scratch / "paid") / "payments.csv"
    table.write_text("Kundennummer;Zahldatum;Betrag\nK9;19.01.2026;1700,00\n")
    with pytest.raises(Refusal, match="row 2, Kundennummer: K9 is not among the customers"):
        await network.load(table.parent)
    table.write_text("Kundennummer;Zahldatum;Betrag\nK1;19.01.2026;1700,00\n")
    for _ in range(2):
        await network.load(table.parent)
    assert await principals(office) == ["0.00", "1548.70", "1624.35"]
    [wrong] = (await office.pay("H1x", "2026-01-12", "1.00", customer_id="K1")).waiting
    assert wrong.code == "payment_contract_of_other_customer"

    (await api.post("/api/gatherings", json={"customer_id": "K1", "contract_ids": ["H1x"]})).raise_for_status()
    await network.settle()
    await office.book(camt([TRANSFER | {"amount": "24.35"}]))
    assert await office.owes("H1x") == "1600.00 0.00 0.00"


async def test_a_holder_sees_nothing_from_before_their_time(network):
    office = await with_landlord(network, demand_instalments=True)
    await office.pay("H1", "2026-01-13", "2000.00", invoice_number="2026-0000001")
    await office.skip_to("2026-02-02")
    await office.live_until("2026-02-02")

    holdings = [Holding("K2", name, date(2026, 1, 20)) for name in ("H1", "H2")]
    paid_up, behind = await office.do(portal.statements_of, holdings)

    assert (str(paid_up.principal), paid_up.open_items) == ("0.00", [])
    assert (str(behind.principal), [item.item for item in behind.open_items]) == ("271.00", ["2026-02"])
    assert not any(
        word in own.model_dump_json() for own in (paid_up, behind) for word in ("1624.35", "2000", "2026-01-13")
    )


async def test_a_customer_whose_day_cannot_be_closed_stops_no_other_and_is_not_booked_in_part(network, monkeypatch):
    office, event_of = await with_landlord(network), reminding._event

    def failing(draft, *args):
        return 1 / 0 if "H1" in draft.debtor.books else event_of(draft, *args)

    monkeypatch.setattr(reminding, "_event", failing)
    await office.skip_to("2026-02-09")
    await office.live_until("2026-02-09")
    assert [(await office.statement(name)).reminders for name in (*HOUSES, "H1x")] == [0, 0, 0, 1]
