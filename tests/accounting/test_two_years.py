"""Two years of a small network, as its tax adviser gets them."""

from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import Decimal

from heatbill_accounting import earnings
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Period
from heatbill_receivables import clerk, returns
from tests.accounting.events import DECEMBER, summary_of
from tests.accounting.test_export import as_datev_books_it, export, table
from tests.flow.test_one_offs import give, reverse
from tests.receivables.office import Office
from tests.samples import contract, year_of

# 10,000 kWh cost 1,365.00 net in 2025, and twice that in 2026.
YEAR_2026 = Period(first_day="2026-01-01", last_day="2026-12-31")
MONTHS = [date(year, month, 1) for year in (2025, 2026, 2027) for month in range(1, 13)][5:27]
A, B, C = "2026-0000001", "2026-0000002", "2026-0000003"
KULANZ = {"text": "Kulanz", "net": "50.00"}


async def first_year(office, api):
    network = office.network
    await network.load(contracts=map(contract, "abcd"), readings=[row for name in "abcd" for row in year_of(name)])
    await office.pay("a", "2025-06-02", "1900.00")
    await office.pay("d", "2025-06-02", "1190.00")
    await office.pay("d", "2026-01-05", "595.00")  # after the supply, and before its bill
    await network.close(contract_ids=list("abc"))
    await office.pay("d", "2026-02-02", "500.00", payment_id="on its due day")  # known before the plan is
    await network.close(contract_ids=["d"], demand_instalments=True)

    await office.start_on("2026-01-20")
    await office.do(clerk.refund, clerk.Refund(contract_id="a", amount="275.65", reason="Guthaben"))
    await office.pay("b", "2026-01-19", "1624.35", payment_id="bounces", invoice_number=B)
    await office.do(returns.record, returns.Return(payment_id="bounces", reason="ungedeckt", day="2026-01-20"))
    await office.pay("b", "2026-01-20", "1700.00", invoice_number=B)
    await give(network, api, "credit-notes", {"number": B, "issued_on": "2026-01-20", "lines": [KULANZ]})
    await reverse(network, api, B)
    await network.load(readings=["m-b,2025-12-31,9000,kWh,yes"])
    await network.close(issued_on="2026-01-20")

    await office.pay("c", "2026-01-20", "434.35")
    await office.skip_to("2026-03-02")
    await office.do(clerk.decide, clerk.Decision(contract_id="c", item=C, action="write_off", reason="insolvent"))


async def second_year(office, api):
    network = office.network
    await office.skip_to("2027-01-12")
    await network.load(readings=[f"m-{name},2026-12-31,20000,kWh" for name in "abd"])
    await network.close(YEAR_2026, "2027-01-12", contract_ids=list("abd"))
    await reverse(network, api, "2027-0000001", issued_on="2027-01-12")
    await network.close(YEAR_2026, "2027-01-12", contract_ids=["a"])
    for name in "abd":
        owed = await office.statement(name)
        await office.pay(name, "2027-01-12", owed.principal + owed.interest + owed.fees + (name == "a") * 10)
    await office.skip_to("2027-02-01")
    await office.do(clerk.refund, clerk.Refund(contract_id="a", amount="10.00", reason="überzahlt"))
    await network.settle()


async def exported(network):
    for month in MONTHS:
        with suppress(Refusal):  # The month has no bookings.
            yield await export(network, month, debtors="per_customer")


async def test_every_settled_item_clears_by_its_document_field_and_each_year_has_its_revenue(network, api):
    office = Office(network)
    await first_year(office, api)
    await second_year(office, api)
    assert {await office.owes(name) for name in "abcd"} == {"0.00 0.00 0.00"}
    await office.assert_journal_agrees("2025-12", "2026-01", "2026-12", "2027-01")

    files = [content async for content in exported(network)]
    rows = [row for content in files for row in table(content)[2:]]
    items = Counter()
    for row in rows:
        amount = Decimal(row[0].replace(",", ".")) * (1 if row[1] == "S" else -1)
        items.update({(row[6], row[10]): amount, (row[7], row[10]): -amount})
    assert {item: rest for item, rest in items.items() if len(item[0]) == 5 and rest} == {}
    assert {row[10][:5] for row in rows} == {"2025-", "2026-", "2027-"}  # bills and months, and no payment's id

    def shown(text):
        return [(row[0], row[9], row[10]) for row in rows if row[13] == text]

    assert shown("Erstattung Vertrag a") == [("275,65", "2001", A), ("10,00", "0102", "2027-0000005")]
    assert shown("Zahlung Vertrag b")[:1] + shown("Rücklastschrift Vertrag b") == [
        ("1624,35", "1901", B),
        ("1624,35", "2001", B),
    ]
    assert [row[13] for row in rows if row[9] == "0202" and row[6] == "1360"] == ["Zahlung Vertrag d"] * 2
    reversed_energy = next(row for row in rows if row[13] == "Storno Arbeitspreis Vertrag b")
    assert [reversed_energy[column - 1] for column in (10, 11, 22, 24, 115, 116)] == [
        *("3112", B, "2026-0000006", "20.01.2026", "31122025", "31122025")
    ]

    # What d paid in January is deducted only then, so no advance is left at the year's end, and none is owed.
    december = await summary_of(network, DECEMBER)
    assert (december.balances["advances"], december.balances["vat"]) == (0, -Decimal("0.19") * (3 * 1365 + 1265))
    async with network.database.work("accounting") as work:
        years = [await earnings.between(work, date(year, 1, 1), date(year, 12, 31)) for year in (2025, 2026, 2027)]
    assert [(year.revenue_net, year.bad_debts_net) for year in years] == [(5360, 0), (2 * 2730 + 2930, 1000), (0, 0)]
    assert as_datev_books_it(*files)["8400"] == "-13750.00"

    debtors = table((await api.get("/api/datev-debtors")).content)
    assert (debtors[0][2:5], debtors[0][10], len(debtors[0])) == (["16", "Debitoren/Kreditoren", "5"], "1001", 31)
    assert {len(row) for row in debtors[1:]} == {254}
    assert {row[0] for row in debtors[2:]} == {account for account, _ in items if len(account) == 5}
    assert [debtors[2][column - 1] for column in (6, 16, 18, 19, 99)] == [
        *("Musterkunde", "Beispielweg 1", "01234", "Musterstadt", "a")
    ]
