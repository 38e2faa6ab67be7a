"""The plain sheet costs 365.00 a year and 0.10 a kWh, so 10,000 kWh are 1,365.00 net and 1,624.35 gross."""

from datetime import date
from decimal import Decimal

import pytest
from sqlalchemy.exc import DBAPIError

from heatbill_billing import invoice, invoices, runs
from heatbill_billing.tables import Invoice
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Period
from heatbill_tariffs import catalogue
from tests.network import closing
from tests.samples import PLAIN_SHEET, contract, year_of

YEAR_2026 = Period(first_day="2026-01-01", last_day="2026-12-31")


async def test_a_held_contract_is_billed_once_its_cause_is_mended(either_network):
    network = either_network
    await network.load(contracts=map(contract, "abc"), readings=year_of("a") + year_of("c"))
    run = await network.close()
    assert (run.billed, run.held, run.waiting) == (2, 1, 0)
    assert "no opening register" in (await network.held())["b"]

    await network.load(readings=year_of("b"))
    run = await network.close(issued_on="2026-02-03", contract_ids=["b"])

    assert (run.billed, run.held, run.waiting) == (3, 0, 0)
    last = (await network.bills())[-1]
    assert (last.number, last.contract_id, str(last.issued_on), str(last.gross)) == (
        "2026-0000003",
        "b",
        "2026-02-03",
        "1624.35",
    )


@pytest.mark.parametrize("contract_ids", [None, ["a"]])
async def test_a_held_contract_that_turns_out_to_have_ended_leaves_the_run(network, contract_ids):
    await network.load(contracts=[contract("a")])
    assert (await network.close()).held == 1

    await network.load(contracts=[contract("a", ends_on="2024-12-31")])
    run = await network.close(contract_ids=contract_ids)

    assert (run.billed, run.held, run.waiting, run.not_supplied) == (0, 0, 0, contract_ids or [])


async def test_a_fault_in_the_second_of_three_bills_leaves_numbers_one_and_two(network, monkeypatch):
    compute = invoice.compute
    monkeypatch.setattr(
        invoice,
        "compute",
        lambda number, inputs, prices: 1 / 0 if inputs.contract.contract_id == "b" else compute(number, inputs, prices),
    )
    await network.load(contracts=map(contract, "abc"), readings=year_of("a") + year_of("b") + year_of("c"))

    await network.close()

    assert [(bill.number, bill.contract_id) for bill in await network.bills()] == [
        ("2026-0000001", "a"),
        ("2026-0000002", "c"),
    ]
    assert "ZeroDivisionError" in (await network.held())["b"]


async def test_a_move_out_and_the_yearly_run_on_the_same_day_make_one_bill(network):
    await network.load(contracts=[contract("a", ends_on="2025-12-31")], readings=year_of("a"))

    await network.publish("period.closed", closing(contract_ids=["a"]).encode(), closing().encode())
    await network.settle()

    [bill] = await network.bills()
    assert bill.next_instalment is None


async def test_a_period_whose_later_days_are_billed_already_is_held(network):
    await network.load(contracts=[contract("a")], readings=year_of("a"))
    await network.close(Period(first_day="2025-04-01", last_day="2025-06-30"), "2025-07-10")

    await network.close()

    assert "2025-0000001 for 2025-04-01 to 2025-06-30" in (await network.held())["a"]


async def test_the_next_bill_starts_where_an_estimate_stopped(network):
    # 6,400 kWh by the end of September are 640 per mille of the year, so the estimate is 10,000.
    await network.load(contracts=[contract("a")], readings=["m-a,2024-12-31,0,kWh", "m-a,2025-09-30,6400,kWh"])
    await network.close()
    await network.load(readings=["m-a,2025-12-31,9000,kWh", "m-a,2026-12-31,21000,kWh"])

    await network.close(YEAR_2026, "2027-01-12")

    [first], [second] = await network.bills(), await network.bills(YEAR_2026)
    assert (first.consumption_kwh, first.estimated, second.consumption_kwh) == (10_000, True, 11_000)
    assert (second.number, second.meters[0].registers[0].source) == ("2027-0000001", "billed")


async def test_an_instalment_is_deducted_once_and_one_for_the_next_period_waits(network):
    payments = [
        "a,2025-06-01,119.00",
        "a,2025-06-01,119.00",
        "a,2026-01-13,50.00",
        "a,2026-01-05,70.00,2026-01-01",
        "a,2026-01-14,5.00",
    ]
    await network.load(
        contracts=[contract("a")], readings=[*year_of("a"), "m-a,2026-12-31,20000,kWh"], payments=payments
    )

    # Both at once, so that receivables offers the second bill what the first is about to deduct.
    await network.publish("period.closed", closing().encode(), closing(YEAR_2026, "2027-01-12").encode())
    await network.settle()

    [first], [second] = await network.bills(), await network.bills(YEAR_2026)
    assert (first.prepaid, first.prepaid_vat) == (Decimal("288.00"), Decimal("45.98"))  # 19.00 + 19.00 + 7.98
    # The 5.00 came while the first bill was open, and so pays part of that.
    assert (first.balance, second.prepaid) == (Decimal("1336.35"), Decimal("70.00"))


async def test_a_contract_pays_its_own_base_price_moved_by_the_sheet(network):
    await network.load(
        contracts=[contract("a")],
        own_prices=["a,energy.1,90.00"],
        readings=["m-a,2025-12-31,0,kWh", "m-a,2026-12-31,10000,kWh"],
    )

    await network.close(YEAR_2026, "2027-01-12")

    [bill] = await network.bills(YEAR_2026)
    assert [line.calculation for line in bill.lines] == ["730.00 EUR/year × 365/365", "10000 kWh × 180.00 EUR/MWh"]


async def test_an_invoice_is_recomputed_alike_after_its_contract_and_readings_changed(network):
    await network.load(contracts=[contract("a")], readings=year_of("a"))
    await network.close()
    await network.load(contracts=[contract("a", "afk", kw=99)], readings=["m-a,2025-12-31,5,kWh,yes"])

    async with network.database.work("billing") as work:
        again = await invoices.recompute(work, await work.session.get(Invoice, "2026-0000001"))

    assert [again] == await network.bills()
    assert again.gross == Decimal("1624.35")


@pytest.mark.parametrize(
    ("statement", "refusal"),
    [
        ("UPDATE billing.invoices SET contract_id = 'b'", "append-only"),
        ("DELETE FROM billing.invoices", "append-only"),
        (
            "INSERT INTO billing.billed_days VALUES ('x', 'a', '2025-12-31', '2026-06-30', 0, 0)",
            "one_bill_per_contract_and_day",
        ),
    ],
)
async def test_the_database_itself_guards_issued_invoices(network, statement, refusal):
    await network.load(contracts=[contract("a")], readings=year_of("a"))
    await network.close()

    with pytest.raises(DBAPIError, match=refusal):
        await network.sql(statement)


async def test_a_folder_that_clashes_with_stored_data_stores_nothing(network):
    await network.load(contracts=[contract("a")])
    other_sheet = PLAIN_SHEET.replace('"plain"', '"other"')

    with pytest.raises(Refusal, match=r"contracts\.csv, row 2: the contracts a and b overlap on meter m-a"):
        await network.load(sheet=other_sheet, contracts=[contract("b", meter="m-a")], readings=year_of("a"))

    assert (await network.count("tariffs.sheet_versions"), await network.count("metering.readings")) == (2, 0)


async def test_published_prices_never_change(network):
    await network.load()

    with pytest.raises(Refusal, match=r"plain\.toml: other prices from 2024-01-01 are published already"):
        await network.load(sheet=PLAIN_SHEET.replace("price = 100.00", "price = 101.00"))


async def test_a_mistyped_version_is_withdrawn_and_its_bills_keep_their_prices(network):
    await network.load(contracts=map(contract, "ab"), readings=year_of("a"))
    await network.close()

    async with network.database.work("tariffs") as work:
        await catalogue.withdraw(work, "plain", date(2024, 1, 1), "a typing error")
    await network.load(sheet=PLAIN_SHEET.replace("price = 100.00", "price = 101.00"), readings=year_of("b"))
    await network.close()

    assert [str(bill.net) for bill in await network.bills()] == ["1365.00", "1375.00"]


async def test_the_same_folder_again_changes_nothing(network):
    tables = {"contracts": [contract("a")], "readings": year_of("a"), "payments": ["a,2025-06-01,95.00"] * 2}

    await network.load(**tables)
    await network.load(**tables)

    counts = [
        await network.count(each) for each in ("customers.revisions", "metering.readings", "receivables.payments")
    ]
    assert counts == [1, 2, 2]


async def test_another_value_for_the_same_time_wins_only_as_a_correction(network):
    same_in_mj, other = "m-a,2025-12-31,36000,MJ", "m-a,2025-12-31,7,MWh"
    folder = await network.load(
        contracts=map(contract, "ab"), readings=[*year_of("a"), same_in_mj, other, *year_of("b")]
    )
    await network.load(readings=["m-b,2025-12-31,7,MWh,yes"])

    await network.close()

    assert [bill.consumption_kwh for bill in await network.bills()] == [10_000, 7_000]
    assert [note.where for note in folder.notes] == ["readings.csv, row 5"]
    assert await network.sql("SELECT meter_id, value, cause FROM metering.discarded_readings ORDER BY 1") == [
        ("m-a", 7, "conflict"),
        ("m-b", 10_000, "corrected"),
    ]


async def test_readings_of_a_meter_that_no_contract_has_are_pointed_out(network):
    folder = await network.load(contracts=[contract("a")], readings=year_of("a") + year_of("A"))
    assert list(map(str, folder.notes)) == ["readings.csv, row 4: no contract has meter m-A; its readings are kept"]


async def test_the_customer_is_told_in_german_what_to_pay_and_why(network, api):
    await network.load(contracts=[contract("a")], readings=year_of("a"), payments=["a,2025-06-01,119.00"])
    await network.close()

    [message] = (await api.get("/api/messages")).json()["items"]
    subject, body = message["subject"], message["body"]

    assert subject == "Ihre Wärmerechnung 2026-0000001 vom 13.01.2026"
    assert "Bitte zahlen Sie 1.505,35 € bis zum 02.02.2026" in body
    assert "Arbeitspreis: 10.000 kWh × 100,00 €/MWh = 1.000,00 €" in body
    assert "Abschlag beträgt 271,00 €" in body  # (730 + 2,000) x 1.19 / 12 = 270.73


async def test_an_answer_that_cannot_be_read_holds_its_contract_alone(network):
    await network.load(contracts=[contract("A"), contract("B")], readings=[*year_of("A"), *year_of("B")])
    await network.settle()
    async with network.database.work("billing") as work:
        await runs.close(work, closing())
    while taken := await network.take_outboxes():
        spoilt = [
            each._replace(message=each.message.replace(b'"read"', b'"guessed"'))
            if (each.topic, each.key) == ("consumption.measured", "A")
            else each
            for each in taken
        ]
        await network.deliver(spoilt)
    assert [bill.contract_id for bill in await network.bills()] == ["B"]
    assert "could not be computed" in (await network.held())["A"]
    assert (await network.close()).billed == 2
