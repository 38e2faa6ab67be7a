"""Invented inputs, and the worked cases."""

import json
from pathlib import Path

ROOT = Path(__file__).parents[1]
CASES = Path(__file__).parent / "cases"
BILL_CASES = sorted(path.parent for path in CASES.glob("*/case.json"))

HEADERS = {
    "contracts": "contract_id,name,street,postcode,city,consumer,price_sheet,capacity_kw,starts_on,ends_on,meter_id",
    "readings": "meter_id,read_at,value,unit,correction",
    "payments": "contract_id,paid_on,amount,instalment_for",
    "meters": "contract_id,meter_id,role,installed_on,removed_on,wraps_at_kwh",
    "changes": "contract_id,valid_from,capacity_kw,emergency_supply",
    "mandates": "contract_id,mandate_id,iban,signed_on",
    "own_prices": "contract_id,key,base_price",
}

# 365.00 a year and 0.10 a kWh in 2024 and 2025, and twice that in 2026: sums that need no calculator.
PLAIN_SHEET = """
id = "plain"
name = "Plain Heat"
[[versions]]
valid_from = 2024-01-01
valid_to = 2025-12-31
capacity = [{ price = 365.00, unit = "EUR/year", base = 365.00 }]
energy = [{ price = 100.00, unit = "EUR/MWh", base = 100.00 }]
[[versions]]
valid_from = 2026-01-01
valid_to = 2027-12-31
capacity = [{ price = 730.00, unit = "EUR/year", base = 365.00 }]
energy = [{ price = 200.00, unit = "EUR/MWh", base = 100.00 }]
fees = { reminder = 5.00, returned_debit = 6.00 }
"""


def contract(contract_id, sheet="plain", kw=15, starts_on="2020-01-01", ends_on="", meter=None, consumer="yes"):
    meter = f"m-{contract_id}" if meter is None else meter
    customer = f"Musterkunde,Beispielweg 1,01234,Musterstadt,{consumer}"
    return f"{contract_id},{customer},{sheet},{kw},{starts_on},{ends_on},{meter}"


def year_of(contract_id, kwh=10_000):
    return [f"m-{contract_id},2024-12-31,0,kWh", f"m-{contract_id},2025-12-31,{kwh},kWh"]


def write_tables(folder, sheet=PLAIN_SHEET, **tables):
    (folder / "sheets").mkdir(parents=True, exist_ok=True)
    (folder / "sheets" / "plain.toml").write_text(sheet)
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text("\n".join([HEADERS[name], *rows, ""]))
    return folder


def read_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def assert_case(folder, bills, held):
    """The bills, as JSON objects, are those of the worked case: once each, and numbered without gaps."""
    case = json.loads((folder / "case.json").read_text())
    expected = case["invoices"]
    assert sorted(bill["contract_id"] for bill in bills) == sorted(expected)
    assert {
        bill["contract_id"]: {key: bill[key] for key in expected[bill["contract_id"]]} for bill in bills
    } == expected
    assert sorted(held) == sorted(case["held"])
    assert_no_gaps([bill["number"] for bill in bills])


def assert_no_gaps(numbers):
    assert sorted(int(number.partition("-")[2]) for number in numbers) == list(range(1, len(numbers) + 1))
