"""Readings that cannot be, and what a clerk does about them. The plain sheet costs 365.00 a year and 0.10 a kWh."""

from decimal import Decimal

import pytest

from heatbill_billing import runs
from heatbill_contracts.values import Period
from tests.network import YEAR_2025
from tests.samples import contract, year_of

YEAR_2026 = Period(first_day="2026-01-01", last_day="2026-12-31")
MOST_KWH = 15 * 365 * 24
FAULT = "flow sensor"
STUCK = [("2024-12-31", 50_000), ("2025-02-28", 56_400), ("2025-06-30", 56_400, FAULT), ("2025-12-31", 56_400, FAULT)]
MARCH_TO_DECEMBER = {"contract_id": "A", "meter_id": "m-A", "first_day": "2025-03-01", "last_day": "2025-12-31"}


async def send(api, readings, meter_id="m-A", unit="kWh"):
    fields = ("read_at", "value", "error_flags")
    sent = [{"meter_id": meter_id, "unit": unit} | dict(zip(fields, map(str, row), strict=False)) for row in readings]
    assert (await api.post("/api/readings", json=sent)).json()["stored"] == len(sent)


async def contract_with(network, api, readings):
    await network.load(contracts=[contract("A")])
    await network.settle()
    await send(api, readings)


async def holds(network, period=YEAR_2025, issued_on="2026-01-13"):
    await network.close(period, issued_on)
    async with network.database.work("billing") as work:
        return {hold.contract_id: hold for hold in await runs.held(work, period)}


async def accept(api, read_at):
    verdict = {"meter_id": "m-A", "read_at": read_at, "verdict": "accepted", "reason": "photo"}
    assert (await api.post("/api/readings/verdicts", json=verdict)).status_code == 204


async def estimate(api, **order):
    return await api.post("/api/estimates", json=MARCH_TO_DECEMBER | {"reason": FAULT} | order)


async def test_more_heat_than_the_capacity_can_deliver_is_held_until_it_is_accepted(network, api):
    halved = "C,2025-07-01,7.5,"  # 181 days less the hour that the clocks skip, and 184 days with it
    limit_of_c = 15 * (181 * 24 - 1) + Decimal("7.5") * (184 * 24 + 1)
    readings = [*year_of("A", MOST_KWH + 1), *year_of("B", MOST_KWH), *year_of("C", int(limit_of_c) + 1)]
    await network.load(contracts=map(contract, "ABC"), readings=readings, changes=[halved])

    held = await holds(network)
    assert {name: (hold.code, hold.params["most_kwh"]) for name, hold in held.items()} == {
        "A": ("more_heat_than_possible", MOST_KWH),
        "C": ("more_heat_than_possible", int(limit_of_c)),
    }
    await accept(api, held["A"].params["read_at"])
    assert list(await holds(network)) == ["C"]


async def test_a_standstill_is_held_from_30_days_on_and_only_with_error_flags(network, api):
    summers = {
        "30-days": [("2025-06-01", 100), ("2025-06-15", 100, FAULT), ("2025-07-01", 100, FAULT)],
        "over-the-clock-change": [("2025-03-01", 100), ("2025-03-31", 100, FAULT)],
        "29-days": [("2025-06-01", 100), ("2025-06-15", 100, FAULT), ("2025-06-30", 100, FAULT)],
        "no-flags": [("2025-05-01", 100), ("2025-09-01", 100)],
        "counting": [("2025-05-01", 100), ("2025-07-01", 101, FAULT), ("2025-09-01", 102, FAULT)],
        "flagged-for-a-day": [
            ("2025-05-01", 100),
            ("2025-06-30", 100),
            ("2025-07-01", 100, FAULT),
            ("2025-09-01", 100),
        ],
        "next-year": [("2026-03-01", 10_000, FAULT)],
        "last-year": [("2024-06-01", 0), ("2024-12-30", 0, FAULT)],
    }
    await network.load(contracts=map(contract, summers), readings=[row for name in summers for row in year_of(name)])
    for name, readings in summers.items():
        await send(api, readings, f"m-{name}")

    held = await holds(network)
    assert {name: hold.code for name, hold in held.items()} == dict.fromkeys(
        ("30-days", "over-the-clock-change"), "meter_stood_still"
    )
    assert (held["30-days"].params["first_day"], held["30-days"].params["last_day"]) == ("2025-06-02", "2025-07-01")


async def test_an_accepted_standstill_is_billed_as_read_and_held_again_if_it_goes_on(network, api):
    await contract_with(network, api, [*STUCK, ("2026-12-31", 56_400, FAULT)])
    await accept(api, "2025-06-30")

    assert await holds(network) == {}
    assert [bill.consumption_kwh for bill in await network.bills()] == [6_400]
    assert (await holds(network, YEAR_2026, "2027-01-13"))["A"].code == "meter_stood_still"


async def test_an_estimate_goes_by_seasonal_weight_and_the_next_bill_starts_at_the_real_register(network, api):
    await contract_with(network, api, [*STUCK, ("2026-12-31", 66_400)])
    days = {name: (await holds(network))["A"].params[name] for name in ("first_day", "last_day")}

    assert (await estimate(api, **days)).json()["quantity"] == "13600"  # 6,400 kWh in a weight of 320, for one of 680
    assert await holds(network) == await holds(network, YEAR_2026, "2027-01-13") == {}
    [bill], [next_bill] = await network.bills(), await network.bills(YEAR_2026)
    assert (bill.consumption_kwh, bill.estimated, bill.net) == (20_000, True, 2_365)
    assert [(meter.meter_id, meter.kwh) for meter in bill.meters] == [
        ("m-A", 6_400),
        ("m-A (Schätzung ab 01.03.2025)", 13_600),
    ]
    assert (next_bill.consumption_kwh, next_bill.estimated) == (10_000, False)


async def test_an_estimate_across_the_years_end_is_shared_by_both_bills(network, api):
    stuck = [("2024-10-31", 0), ("2024-12-31", 2_800), ("2025-10-31", 10_000), ("2026-02-28", 10_000, FAULT)]
    await contract_with(network, api, [*stuck, ("2026-12-31", 16_800)])

    assert (await estimate(api, first_day="2025-11-01", last_day="2026-02-28")).json()["quantity"] == "6000"
    assert await holds(network) == await holds(network, YEAR_2026, "2027-01-13") == {}
    bills = [*await network.bills(), *await network.bills(YEAR_2026)]
    assert [bill.consumption_kwh for bill in bills] == [7_200 + 2_800, 3_200 + 6_800]


async def test_without_a_year_before_the_clerk_gives_the_quantity_and_may_withdraw_it(network, api):
    await contract_with(network, api, [("2024-12-31", 0), ("2025-12-31", 37_500_000)])

    assert (await estimate(api, first_day="2025-01-01")).json()["problems"][0]["code"] == "no_basis_for_estimate"
    assert (await estimate(api, first_day="2025-01-01", quantity="17500")).status_code == 200
    key = {"contract_id": "A", "meter_id": "m-A", "first_day": "2025-01-01"}
    assert (await api.post("/api/estimates/withdrawals", json=key)).status_code == 204
    assert list(await holds(network)) == ["A"]
    await estimate(api, first_day="2025-01-01", quantity="17000")
    assert await holds(network) == {}
    assert [bill.consumption_kwh for bill in await network.bills()] == [17_000]


@pytest.mark.parametrize(
    ("order", "code"),
    [
        ({"first_day": "2025-12-31", "last_day": "2026-01-31"}, "estimate_overlaps"),
        ({"meter_id": "another"}, "meter_not_in_service"),
        ({"quantity": "13600000"}, "estimate_above_capacity"),
    ],
)
async def test_an_estimate_that_cannot_be_is_refused(network, api, order, code):
    await contract_with(network, api, STUCK)
    await estimate(api)

    assert (await estimate(api, **order)).json()["problems"][0]["code"] == code
    assert [stored["quantity"] for stored in (await api.get("/api/estimates?contract_id=A")).json()] == ["13600"]


async def test_water_is_estimated_by_plain_days(network, api):
    await network.load(contracts=[contract("A")], readings=year_of("A"), meters=["A,w,hot_water,,,"])
    await network.settle()
    await send(api, [("2024-12-31", 0), ("2025-06-30", "18.1"), ("2025-12-31", "18.1", FAULT)], "w", "m³")

    stored = (await estimate(api, meter_id="w", first_day="2025-07-01")).json()
    assert (Decimal(stored["quantity"]), stored["unit"]) == (Decimal("18.4"), "m³")


async def test_a_preview_compares_with_last_years_readings_where_there_is_no_bill(network, api):
    before = ["m-A,2023-12-31,0,kWh", "m-B,2024-10-31,7200,kWh"]  # B's two months weigh 280 of 1,000
    now = [f"m-{name},2024-12-31,10000,kWh" for name in "ABC"]
    ends = ["m-A,2025-12-31,100000,kWh", "m-B,2025-12-31,21000,kWh", "m-C,2025-12-31,100000,kWh"]
    await network.load(contracts=map(contract, "ABC"), readings=[*before, *now, *ends])

    order = {"first_day": "2025-01-01", "last_day": "2025-12-31", "issued_on": "2026-01-13", "preview": True}
    closing_id = (await api.post("/api/runs", json=order)).json()["closing_id"]
    await network.settle()
    far = (await api.get(f"/api/previews/{closing_id}")).json()["far_from_last_year"]
    assert [(bill["contract_id"], bill["params"]) for bill in far] == [("A", {"figure": "consumption", "percent": 800})]
