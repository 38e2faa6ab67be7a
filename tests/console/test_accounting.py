"""Locks, the debtors' file and the accrual. The billing year runs from July, and costs 365.00 and 0.10 a kWh."""

from datetime import date

from heatbill_cli import accrual
from heatbill_contracts.values import Period
from tests.samples import PLAIN_SHEET, contract

FIRST_YEAR = Period(first_day="2024-07-01", last_day="2025-06-30")
SECOND_YEAR = Period(first_day="2025-07-01", last_day="2026-06-30")


async def accrued(network, year):
    found = await accrual.of_year(network.installation, year, date(2026, 7, 10))
    return {line.contract_id: (line.basis, line.kwh, str(line.net)) for line in found.lines}


async def test_heat_that_is_delivered_and_not_billed_is_accrued_once(site, clerk):
    network = site.network
    contracts = [contract("read"), contract("unread"), contract("gone", ends_on="2025-06-30")]
    registers = {"2024-06-30": 0, "2025-06-30": 10_000}
    readings = [f"m-{name},{day},{kwh},kWh" for name in ("read", "unread", "gone") for day, kwh in registers.items()]
    await network.load(contracts=contracts, readings=readings)
    await network.close(FIRST_YEAR, "2025-07-10")
    new = [contract("new", starts_on="2025-12-01"), contract("newer", starts_on="2025-12-01")]
    await network.load(
        contracts=new, readings=["m-read,2025-12-31,15000,kWh", "m-new,2025-11-30,0,kWh", "m-new,2025-12-31,900,kWh"]
    )

    page = await clerk.open("/accounting/accrual", year=2025)
    assert "These figures are provisional" in page.text
    assert "1,201.34 €" in page.text  # Of two contracts' last bills: 365.00 × 184/365 + 416.67
    await clerk.submit("/accounting/accrual?year=2025", "/accounting/accrual")
    await network.settle()
    # July to December are 184 days, and 416 2/3 per mille of a year's heat.
    assert await accrued(network, 2025) == {
        "new": ("preview", 900, "121.00"),
        "newer": ("unknown", None, "None"),
        "read": ("preview", 5000, "684.00"),
        "unread": ("estimated_preview", 4167, "600.70"),
    }
    page = await clerk.open("/accounting/accrual", year=2025)
    assert "1,405.70 €" in page.text
    assert "Some contracts have no amount" in page.text
    file = await clerk.client.get("/accounting/accrual/file?year=2025")
    assert '"read","2025-07-01","2025-12-31","Readings and prices","","684.00","5000","684.00"' in file.text

    await network.load(readings=["m-read,2026-06-30,22000,kWh"])
    await network.close(SECOND_YEAR, "2026-07-10", contract_ids=["read"], release=True)
    assert (await accrued(network, 2025))["read"] == ("later_bill", 5000, "684.00")


async def test_customers_who_left_years_ago_are_not_accrued_and_unbilled_years_are(site, clerk):
    network = site.network
    registers = {"2021-12-31": 0, "2022-12-31": 10_000}
    readings = [f"m-{name},{day},{kwh},kWh" for name in ("gone", "told_late", "held") for day, kwh in registers.items()]
    contracts = [contract("gone", ends_on="2022-12-31"), contract("told_late"), contract("held")]
    sheet = PLAIN_SHEET.replace("valid_from = 2024-01-01", "valid_from = 2022-01-01")
    await network.load(sheet=sheet, contracts=contracts, readings=readings)
    await network.close(Period(first_day="2022-01-01", last_day="2022-12-31"), "2023-01-10")
    await network.load(sheet=sheet, contracts=[contract("told_late", ends_on="2022-12-31")])
    assert "0.00 €" in (await clerk.open("/accounting/accrual", year=2022)).text
    await network.load(sheet=sheet, readings=["m-held,2023-12-31,5,kWh"])  # It falls, so the contract is held.
    await network.close(Period(first_day="2023-01-01", last_day="2023-12-31"), "2024-01-10")

    found = await accrual.of_year(network.installation, 2025, date(2026, 1, 13))

    # Each year as 2022 was billed: 365.00 for 365 days, and 1,000.00 of heat.
    extrapolated = {line.first_day.year: line.net for line in found.lines if line.basis == "extrapolated"}
    assert extrapolated == {2023: 1365, 2024: 1366}
    assert {line.contract_id for line in found.lines} == {"held"}


async def test_a_clerk_locks_a_month(billed, clerk):
    page = await clerk.submit("/accounting?month=2025-12", "/accounting/lock")
    assert "Month locked" in page.text
    assert "/accounting/lock" not in (await clerk.open("/accounting", month="2025-11")).actions
    assert "one account" in (await clerk.client.get("/accounting/debtors")).text
