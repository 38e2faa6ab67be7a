"""A real utility, whose utility.toml has nothing that changes from year to year."""

import pytest

from tests.console.visitors import FIRST_BILL, plain
from tests.delivery.post import deliver, text_of

UTILITY = """
name = "Musterwärme GmbH"
network = { advice = ["Energieberatung Musterstadt"], complaints = "Schlichtungsstelle Musterstadt" }

[letterhead]
street = "Musterstraße 1"
postcode = "12345"
city = "Musterstadt"
phone = "01234 5678"
email = "service@musterwaerme.example"
vat_id = "DE123456789"
"""
PAGE = "/prices/network"
FACTS = {
    "mix.0.carrier": "Hackschnitzel",
    "mix.0.technology": "Kessel",
    "mix.0.percent": "90",
    "mix.2.carrier": "Heizöl",
    "mix.2.technology": "Spitzenlastkessel",
    "mix.2.percent": "10",
    "greenhouse_gas_t": "120",
    "primary_energy_factor": "0.41",
    "renewable_percent": "90",
    "fuel_kwh_per_kwh": "0.1",
    "co2_kg_per_fuel_kwh": "0.25",
    "levies": "Keine weiteren Abgaben.",
    "average.0.kind": "Einfamilienhaus",
    "average.0.kwh": "17000",
}


@pytest.fixture
def utility_file(tmp_path):
    (path := tmp_path / "utility.toml").write_text(UTILITY, encoding="utf-8")
    return path


async def test_a_bill_is_held_until_the_year_is_entered_and_keeps_what_it_said(billed, clerk):
    assert "Facts of the year – 2025 – Sources of energy" in (await clerk.open("/billing")).text
    await clerk.mends(PAGE, PAGE, FACTS | {"co2_eur_per_t": "80"}, wrong={"mix.0.percent": "70"})
    await billed.close()
    await billed.settle()
    await clerk.submit(PAGE, PAGE, {"primary_energy_factor": "0.99"})
    await deliver(billed)

    pdf = await clerk.download((await clerk.open("/bill", number=FIRST_BILL)).link("PDF"))
    shown = plain(" ".join(text_of(pdf)))
    assert "Primärenergiefaktor 0,41" in shown
    assert "Heizöl" in shown
    assert "23,80 €" in shown  # 10,000 kWh × 0.1 × 0.25 kg × 80 €/t × 1.19


@pytest.mark.parametrize(
    ("typed", "problem"),
    [
        (FACTS | {"levies": ""}, "Taxes and levies: is missing"),
        ({"degree_days.0": "500", "degree_days.2": "400"}, "Degree days: month 2 is missing"),
    ],
)
async def test_a_gap_is_refused(supplied, clerk, typed, problem):
    assert problem in (await clerk.is_refused(PAGE, PAGE, typed)).problems


async def test_a_year_can_start_from_the_one_before_and_hold_only_a_price(supplied, clerk):
    await clerk.submit(PAGE, PAGE, FACTS)
    page = await clerk.submit(f"{PAGE}?year=2026", PAGE, {"co2_eur_per_t": "62.5"})
    assert page.values(PAGE)["levies"] == ""

    copied = (await clerk.open(page.link("Start from the year before"))).values(PAGE)
    assert (copied["year"], copied["mix.1.carrier"], copied["co2_eur_per_t"]) == ("2026", "Heizöl", "62.5")


async def test_the_first_prices_begin_with_the_first_year_that_has_facts(clerk):
    await clerk.submit(f"{PAGE}?year=2024", PAGE, FACTS)
    assert (await clerk.open("/prices/new")).values("/prices/edit", None)["valid_from"] == "2024-01-01"
