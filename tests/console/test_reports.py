"""The annual report, held against the bills, the ledger and the journal."""

import json
from decimal import Decimal
from io import BytesIO

import httpx
import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

from heatbill_cli.serving import with_pages
from heatbill_console.language import PageLanguage
from heatbill_console.year_report.layout import Figure, by_month
from heatbill_contracts.ledger import ADVANCE_ACCOUNTS, CUSTOMER_ACCOUNTS
from heatbill_contracts.values import Period
from heatbill_runtime.access import keys
from tests.command import heatbill
from tests.flow.test_taken_over import take_over
from tests.receivables.office import Office
from tests.samples import HEADERS, contract, write_tables, year_of

FORMULA = "=SUM(1) #pagebreak()"
"""A customer group that neither a spreadsheet nor Typst may take for code."""
BILL_A, BILL_B, BILL_C = (f"2026-000000{number}" for number in (1, 2, 3))


@pytest.fixture
async def api(site):
    async with site.network.database.work(keys.SCHEMA) as work:
        headers = {"Authorization": f"Bearer {await keys.create(work, 'test')}"}
    transport = httpx.ASGITransport(with_pages(site.network.installation))
    async with httpx.AsyncClient(transport=transport, base_url="http://test/api", headers=headers) as client:
        yield client


async def get(api, path, **query):
    return (await api.get(path, params=query)).raise_for_status().json()


async def post(site, api, path, body):
    reply = await api.post(path, json=body)
    assert reply.is_success, reply.text
    await site.network.settle()


async def supply_three(site, api, folder):
    """2025 comes to 1,365.00, 2,365.00 and 865.00 net. Of 41,000 kWh fed in, 1,000 were the utility's own use."""
    readings = year_of("a") + year_of("b", 20_000) + year_of("c", 5_000)
    for meter_id, purpose, kwh in (("plant", "feed_in", 41_000), ("office", "own_use", 1_000)):
        await post(site, api, "meter-register", {"meter_id": f"m-{meter_id}", "purpose": purpose})
        readings += year_of(meter_id, kwh)
    write_tables(folder, readings=readings, payments=["a,2025-06-01,1200.00,"])
    groups = {"a": "Wohnhaus", "b": "wohnhaus", "c": FORMULA}
    rows = [f"{HEADERS['contracts']},customer_group", *(f"{contract(name)},{groups[name]}" for name in groups)]
    (folder / "contracts.csv").write_text("\n".join(rows))
    await Office(site.network).start_on("2026-01-13")
    await site.network.load(folder)
    await site.network.settle()


async def test_a_year_agrees_with_its_bills_the_ledger_and_the_journal(site, api, tmp_path):
    network, office = site.network, Office(site.network)
    await supply_three(site, api, tmp_path / "in")

    await network.close(contract_ids=["a", "b"])
    partly = await get(api, "reports/2025")
    assert (partly["heat_kwh"], partly["billed_percent"]) == (30_000, "66.6")
    assert partly["losses"] == {"kwh": 10_000, "percent": "24.4", "provisional": True}

    await network.close()
    lines = [{"text": "Kulanz", "net": "50.00"}]
    await post(site, api, "credit-notes", {"number": BILL_B, "issued_on": "2026-01-16", "lines": lines})
    await post(site, api, "reversals", {"numbers": [BILL_A], "issued_on": "2026-01-20", "reason": "x", "rebill": True})
    await office.skip_to("2026-02-10")
    await office.pay("b", "2026-02-10", "1000.00")
    deferral = {"contract_id": "b", "item": BILL_B, "action": "defer", "until": "2026-04-30", "reason": "x"}
    await post(site, api, "decisions", deferral)
    await office.skip_to("2026-03-10")
    await post(site, api, "decisions", {"contract_id": "c", "item": BILL_C, "action": "write_off", "reason": "x"})
    await office.live_until("2026-03-11")
    report, next_year = await get(api, "reports/2025"), await get(api, "reports/2026")

    assert (report["heat_kwh"], report["billed_percent"]) == (35_000, "100.0")
    assert report["heat"]["kwh_by_month"][:3] == [5_950, 5_250, 4_550], "17, 15 and 13 % of a year"
    groups = [(group["customer_group"], group["contracts"], group["kwh"]) for group in report["heat"]["groups"]]
    assert groups == [("Wohnhaus", 2, 30_000), (FORMULA, 1, 5_000)]
    assert report["losses"] == {"kwh": 5_000, "percent": "12.2", "provisional": False}
    revenue = {charge["kind"]: charge["net"] for charge in report["journal"]["revenue"]}
    assert revenue == {"capacity": "1095.00", "energy": "3500.00"}
    assert (report["revenue_net"], report["heat"]["invoiced_net"]) == ("4595.00", "4545.00"), "less the credit note"
    assert (next_year["revenue_net"], next_year["journal"]["bad_debts_net"]) == ("-50.00", "865.00")
    assert report["ledger"]["instalments"]["received_by_month"][5] == "1200.00"
    rolled = [next_year["ledger"]["instalments"][name] for name in ("held_at_start", "deducted", "held_at_end")]
    assert rolled == ["1200.00", "1200.00", "0.00"]
    assert report["ledger"]["balances"] == {"debtors": "0.00", "advances": "1200.00"}
    assert report["journal"]["balances"] == {"debtors": "4268.05", "advances": "0.00"}, "4,595.00 × 1.19 - 1,200.00"
    assert [prices["cases"][0]["gross_ct_per_kwh"] for prices in report["mixed_prices"]] == ["13.51"]
    for year in (report, next_year):
        await assert_agrees_with_the_books(api, year)

    assert await ages_on(api, "2026-01-12") == {}
    assert await ages_on(api, "2026-01-15") == {"not_due": 3}
    assert await ages_on(api, "2026-02-09") == {"not_due": 1, "up_to_30": 2}, "the new bill is due on this day"
    assert await ages_on(api, "2026-03-09") == {"not_due": 1, "up_to_30": 1, "up_to_90": 1}, "one is deferred"
    assert await ages_on(api, "2026-03-10") == {"not_due": 1, "up_to_30": 1}, "one is written off"
    assert (await get(api, "reports/2025/open-items", day="2026-01-15"))["total"] == "4268.05"
    assert next_year["open_items"]["day"] == "2026-03-12"
    assert next_year["open_items"]["total"] == (await get(api, "account-figures", day="2026-03-12"))["open"]
    ahead = await api.get("reports/2026", params={"day": "2026-03-13"})
    assert ahead.json()["problems"][0]["code"] == "report_day_ahead"

    await assert_shown_everywhere(site, api)


async def assert_agrees_with_the_books(api, report):
    year = report["year"]
    months = [await get(api, f"accounting/summary/{year}-{month:02}") for month in range(1, 13)]
    assert Decimal(report["revenue_net"]) == sum(Decimal(row["net"]) for month in months for row in month["revenue"])
    lost = sum(Decimal(month["movements"]["bad_debts"]) for month in months)
    assert Decimal(report["journal"]["bad_debts_net"]) == lost
    assert Decimal(report["journal"]["balances"]["debtors"]) == Decimal(months[-1]["balances"]["debtors"])
    advances = await balance(api, ADVANCE_ACCOUNTS, f"{year}-12-31")
    assert Decimal(report["ledger"]["instalments"]["held_at_end"]) == -advances
    assert report["agrees_with_ledger"]


async def balance(api, accounts, day):
    ledger = await get(api, "ledger", last_day=day)
    return sum(Decimal(ledger.get(account, 0)) for account in accounts)


async def ages_on(api, day):
    """How many items are of each age. Their sum, less credit, is the ledger's balance on that day."""
    aged, listed = await get(api, "reports/2025/open-items", day=day), await get(api, "aged-item-list", day=day)
    owed = await balance(api, CUSTOMER_ACCOUNTS, day)
    assert Decimal(aged["total"]) - Decimal(aged["credit"]) == Decimal(listed["totals"]["total"]) == owed
    return {band["age"]: band["items"] for band in aged["ages"] if band["items"]}


async def assert_shown_everywhere(site, api):
    reader = await site.member("read-only")
    page = await reader.open("/accounting/year", day="2026-01-15")
    assert "Heat sold 35,000 kWh as billed Network losses 12.2 % of the heat fed in Revenue 4,595.00 €" in page.text
    assert "Total 4,268.05 € 1–3 of 3" in (await reader.open(page.link("Show all"))).text
    items = await reader.download("/accounting/year/open-items?day=2026-01-12&format=csv")
    assert '"Credit","","a","a","Musterkunde","","","-1200.00"' in items.decode()

    book = load_workbook(BytesIO(await reader.download(page.link("Report for Excel"))))
    assert ("Revenue", 4595, "without VAT") in book.worksheets[0].values
    assert {cell.data_type for row in book["Heat sold"] for cell in row if cell.value == FORMULA} == {"s"}

    pdf = PdfReader(BytesIO((await api.get("reports/2025/file")).content))
    text = " ".join(pdf.pages[0].extract_text().split())
    assert all(part in text for part in ("Jahresbericht 2025", "4.595,00 €", "13,51 ct/kWh", FORMULA))


async def test_a_bill_over_new_year_gives_its_heat_to_both_years_and_its_revenue_to_the_last(site, api):
    network, office = site.network, Office(site.network)
    await office.start_on("2025-07-10")
    await network.load(contracts=[contract("a")], readings=["m-a,2024-06-30,0,kWh", "m-a,2025-06-30,12000,kWh"])
    await network.close(Period(first_day="2024-07-01", last_day="2025-06-30"), "2025-07-10", demand_instalments=True)
    await office.skip_to("2025-09-20")
    await office.live_until("2025-09-20")
    first, last = await get(api, "reports/2024"), await get(api, "reports/2025")

    assert (first["heat_kwh"], last["heat_kwh"]) == (5_000, 7_000), "July to December are 5/12 of a year's heat"
    assert (first["revenue_net"], last["revenue_net"]) == ("0.00", "1565.00")
    assert (last["heat"]["invoiced_kwh"], last["billed_percent"], last["losses"]) == (12_000, "49.5", None)

    def due_days(listing):
        return {item["item"]: (item["kind"], item["due_on"], item["total"]) for item in listing["items"]}

    aged = due_days(await get(api, "aged-item-list", day="2025-09-21"))
    assert aged == due_days(await get(api, "open-item-list"))
    assert set(aged) == {"2025-0000001", "2025-08", "2025-09"}
    due = [Decimal(amount) for amount in last["ledger"]["instalments"]["due_by_month"]]
    assert [month for month, amount in enumerate(due, 1) if amount] == [8, 9]

    environment = {"HEATBILL_DATABASE": network.installation.url}
    assert json.loads(heatbill("reports", "year", 2025, "--json", env=environment, check=True).stdout) == last
    assert "Heat sold: 7,000" in heatbill("reports", "year", 2025, env=environment, check=True).stdout
    assert ".pdf or .xlsx" in heatbill("reports", "year", 2025, "--out", "year.csv", env=environment).stderr


async def test_an_old_balance_falls_due_with_the_bill_that_asks_for_it(site, api):
    await Office(site.network).start_on("2026-12-20")
    await take_over(site.network)
    await site.network.close()
    await site.network.settle()

    assert await ages_on(api, "2026-01-12") == {"not_due": 1}
    assert await ages_on(api, "2026-02-09") == {"up_to_30": 2}
    report = await get(api, "reports/2025")
    assert (report["ledger"]["instalments"]["taken_over"], report["agrees_with_ledger"]) == ("1190.00", True)


def test_stacked_bars_stand_on_each_other_and_their_table_has_the_sum():
    chart = by_month([("a", [30] * 12), ("b", [10] * 12)], "kWh", PageLanguage("en"), is_stacked=True)
    assert [(bar.y, bar.height) for bar in chart.bars if bar.month == 0] == [(25, 75), (0, 25)]
    assert chart.table.total[1:] == [Figure(kwh, "kWh") for kwh in (360, 120, 480)]


def test_a_month_with_more_refunded_than_received_hangs_below_the_axis():
    chart = by_month([("received", [30, -10, *[0] * 10])], "€", PageLanguage("en"))
    assert [(bar.y, bar.height) for bar in chart.bars] == [(0, 75), (75, 25)]
