"""What the console asks for ahead of time: the next rates, claims that lapse, and a lower reminder fee."""

from datetime import date

import pytest

from heatbill_contracts.network import NetworkYear
from heatbill_contracts.prices import Fees
from heatbill_contracts.tariffs import BaseRate
from heatbill_pricing.audit import audit
from heatbill_pricing.audit.fees import fee_oddities
from heatbill_pricing.sheets import shipped_sheets
from heatbill_tariffs.next_rates import next_rates
from heatbill_utility.network import Network
from tests.access import doors
from tests.console.visitors import FIRST_BILL, client_for

KNOWN = [BaseRate(valid_from=day, percent="1.27") for day in ("2026-01-01", "2026-07-01")]
BURNS_GAS = {2025: NetworkYear(fuel_kwh_per_kwh="0.2", co2_kg_per_fuel_kwh="0.201")}
BURNS_WOOD = {2025: NetworkYear(fuel_kwh_per_kwh=0, co2_kg_per_fuel_kwh=0)}


@pytest.mark.parametrize(
    ("today", "network", "asked"),
    [
        ("2026-06-20", Network(years=BURNS_GAS), []),
        ("2026-12-03", Network(years=BURNS_GAS), []),
        ("2026-12-04", Network(years=BURNS_GAS), ["base_rate 2027-01-01", "co2_price 2027-01-01"]),
        ("2026-12-04", Network(years=BURNS_WOOD), ["base_rate 2027-01-01"]),
        ("2026-12-04", Network(years=BURNS_GAS, co2_eur_per_t={2027: 65}), ["base_rate 2027-01-01"]),
        ("2027-06-03", Network(years=BURNS_GAS), ["base_rate 2027-07-01", "co2_price 2027-01-01"]),
    ],
)
def test_a_rate_that_is_needed_and_not_known_is_asked_for_from_four_weeks_before(today, network, asked):
    found = next_rates(KNOWN, network, date.fromisoformat(today))
    assert [f"{rate.kind} {rate.valid_from}" for rate in found] == asked


def test_a_reminder_fee_above_printing_and_postage_is_warned_of():
    assert [len(list(fee_oddities(Fees(reminder=fee)))) for fee in ("0", "1.50", "2.50")] == [0, 0, 1]
    assert "reminder_fee_above_postage" in [finding.text.code for finding in audit(shipped_sheets()["afk"])]


async def test_a_claim_lapses_three_years_after_the_year_in_which_it_first_fell_due(billed, site, clerk):
    """The bill is due on 2 February 2026. A deferral into 2027 moves nothing, and a part payment perhaps."""
    assert "the reminder fee is 5.00 EUR" in (await clerk.open("/dunning")).text
    async with client_for(app=site.app) as client:
        client.headers.update(await doors.key(billed, "clerk"))

        async def send(path, body):
            reply = await client.post(f"/api/{path}", json=body)
            assert reply.is_success, reply.text
            await billed.settle()

        async def lapsing(day, **query):
            reply = await client.get("/api/lapsing-claims", params={"day": day, **query})
            return [(claim["item"], claim["lapses_on"], claim["restarted_until"]) for claim in reply.json()["items"]]

        async def skip_to(today):
            await billed.sql(f"INSERT INTO receivables.days VALUES (DATE '{today}' - 1, true, 'closed')")

        claim = (FIRST_BILL, "2029-12-31", None)
        await send(
            "decisions",
            {"contract_id": "a", "item": FIRST_BILL, "action": "defer", "until": "2027-06-01", "reason": "Ill"},
        )
        assert [await lapsing(day) for day in ("2029-06-30", "2029-07-01", "2030-01-01")] == [[], [claim], []]
        assert await lapsing("2030-01-01", only="all") == [claim]

        await skip_to("2027-03-15")
        await send("payments", [{"payment_id": "p", "contract_id": "a", "paid_on": "2027-03-15", "amount": "24.35"}])
        claim = (FIRST_BILL, "2029-12-31", "2030-03-15")
        assert [await lapsing(day) for day in ("2029-07-01", "2030-03-15", "2030-03-16")] == [[claim], [claim], []]

    await skip_to("2029-12-20")
    start = await clerk.open("/")
    assert "Musterkunde · 1,600.00 € · lapses after" in start.text
    assert start.link("1Rates to enter") == "/prices/rates"
    assert "if the part payment of" in (await clerk.open(start.link("1Claims that lapse"))).text
