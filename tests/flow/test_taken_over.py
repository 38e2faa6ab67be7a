"""From a takeover to the bill, the debit and the journal. 10,000 kWh cost 1,624.35, of which 259.35 is VAT."""

import csv
from datetime import date
from decimal import Decimal

from heatbill_billing import previews, runs
from heatbill_cli.closing import follow_up
from heatbill_contracts import ContractTakenOver
from heatbill_receivables import assigning
from tests.accounting.events import summary_of
from tests.accounting.test_export import export
from tests.documents import examples
from tests.network import closing
from tests.receivables.office import CUSTOMER_IBAN, Office
from tests.samples import contract


async def take_over(network, **figures):
    """As the customers service does. Nothing is handled before the next step."""
    folder = await network.load(contracts=[contract("a")], mandates=[f"a,M-a,{CUSTOMER_IBAN},2020-01-01"])
    registers = {"2024-12-31": 0, "2025-12-31": 10_000}
    event = ContractTakenOver(
        contract=next(folder.contracts.in_order()),
        billed_from="2025-01-01",
        day="2026-12-20",
        dunning_from="2026-12-20",
        readings=[{"meter_id": "m-a", "read_at": day, "value": kwh, "unit": "kWh"} for day, kwh in registers.items()],
        heat_used=[{"year": 2024, "kwh": 17_021}],
        **{"instalments_paid": [{"year": 2025, "amount": "1190.00"}], "balance": "310.50"} | figures,
    )
    async with network.database.work("customers") as work:
        await work.publish([event])


async def test_a_closing_right_after_a_takeover_sees_its_readings_and_money(either_network):
    await take_over(either_network)
    await either_network.close(demand_instalments=True)
    await either_network.settle()

    [bill] = await either_network.bills()
    assert (bill.prepaid, bill.amount_due) == (1190, Decimal("1624.35") - 1190 + Decimal("310.50"))
    assert bill.first_instalment_on > date(2026, 12, 20)
    [(document,)] = await either_network.sql("SELECT document FROM notifications.messages WHERE kind = 'invoice'")
    assert '"earlier_kwh":{"2024":17021}' in document


async def test_a_preview_compares_with_the_consumption_that_was_given(network):
    await take_over(network)
    event = closing(preview=True)
    await follow_up(network.installation, "billing", lambda work: runs.close(work, event))
    async with network.database.work("billing") as work:
        preview = await previews.find(work, event.closing.closing_id)
    assert [far.reason for far in preview.far_from_last_year] == ["its consumption is 41 % below last year's"]


def test_a_bill_prints_last_years_consumption_as_given():
    shown = examples.text(examples.document("invoice", examples.bill(), earlier_kwh={"2024": 17_021}))
    assert "Ihr Verbrauch im Jahr 2024" in shown
    assert "17.021" in shown


async def test_a_corrected_list_counts_once_and_an_old_debt_is_collected_with_its_bill(network):
    office = Office(network)
    await office.start_on("2026-12-20")
    await take_over(network, balance="999.00")
    await take_over(network)
    await network.close()
    await network.settle()

    lines = {line.kind: line.amount for line in (await office.statement("a")).lines}
    assert (lines["opening_balance"], lines["opening_instalments"]) == (Decimal("310.50"), -1190)
    assert (await office.collect()).total == Decimal("744.85")


async def test_what_the_old_books_may_have_counted_waits_and_a_clerk_gives_its_year(network):
    office = Office(network)
    await take_over(network)
    await network.settle()

    receipts = [await office.pay("a", day, "100.00") for day in ("2024-12-05", "2025-12-05", "2026-01-05")]
    codes = [[waiting.code for waiting in receipt.waiting] for receipt in receipts]
    assert codes == [["payment_before_takeover"], ["payment_may_be_in_sum"], []]
    await office.do(assigning.assign, assigning.Assignment(payment_id="a 2026-01-05 100.00", for_year=2025))
    await network.close()
    assert (await network.bills())[0].prepaid == 1290


async def test_the_vat_that_the_old_books_have_declared_is_not_owed_again(network):
    await take_over(network)
    await network.close()
    await network.settle()

    december, january = [await summary_of(network, month) for month in (date(2025, 12, 1), date(2026, 1, 1))]
    assert (december.balances["bank"], december.balances["debtors"] - december.timing_differences["debtors"]) == (
        0,
        310.5,
    )
    assert (december.vat[0].total, december.advances_vat, january.vat) == (Decimal("259.35") - 190, 0, [])
    batch = await export(network, date(2025, 12, 1), accounts={"opening": 9000})
    [booking] = (row for row in csv.reader(batch.decode("cp1252").splitlines()[2:], delimiter=";") if "9000" in row)
    assert [booking[0], *booking[6:9]] == ["1000,00", "9000", "1718", "40"]
