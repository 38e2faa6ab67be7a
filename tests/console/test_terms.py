"""A contract's quantities, water meters and dated prices in its form, on its page and in its history."""

from datetime import date

import pytest

from tests.console.test_customers import record, stored
from tests.customers.people import BERT, own
from tests.samples import write_tables

SHEET = """
id = "dorf"
name = "Dorfwärme"
[[versions]]
valid_from = 2025-01-01
valid_to = 2026-12-31
energy = [{ price = 100.00, unit = "EUR/MWh", base = 100.00 }]
charges = [
  { id = "standing", label = "Flächenpreis", price = 2.00, unit = "EUR/m²/year", quantity = "fläche" },
  { id = "rebate", label = "Rabatt", price = -5, unit = "%", of = ["energy"], when = "mitglied" },
  { id = "water", label = "Wasserpreis", price = 9.00, unit = "EUR/m³", quantity = "hot_water" },
]
"""


@pytest.fixture
async def village(supplied, tmp_path):
    await supplied.load(write_tables(tmp_path / "village", SHEET))
    await supplied.settle()
    return supplied


async def test_the_form_offers_the_sheets_quantities_and_takes_any_role(village, clerk):
    await record(village, own("H1", price_sheet="dorf"))
    page = await clerk.open("/contract/edit", id="H1")
    assert "fläche (Flächenpreis) mitglied (Rabatt)" in page.text
    assert "reprices all days that are not billed yet" in page.text

    typed = {"quantities.0.value": "120.5", "quantities.1.value": "ja", "billed_every": "quarter"}
    typed |= {"meters.1.meter_id": "w", "meters.1.role-other": "Kaltwasser"}
    typed |= {"own_prices.0.key": "rebate.1", "own_prices.0.base_price": "-8", "own_prices.0.valid_from": "2025-04-01"}
    typed |= {"changes.0.valid_from": "2025-07-01", "changes.0.price_sheet": "plain"}
    page = await clerk.mends("/contract/edit?id=H1", "/contract/save", typed, wrong={"quantities.0.value": "-1"})

    contract = await stored(village, "H1")
    assert contract.on(date(2025, 4, 1))[3:] == ({"rebate.1": -8}, {"fläche": 120.5, "mitglied": 1})
    assert (contract.on(date(2025, 7, 1)).price_sheet, contract.meters[1].role) == ("plain", "kaltwasser")
    for shown in (
        "Price sheet Plain Heat at first Dorfwärme",
        "Fläche 120.5",
        "Billing quarter",
        "Rabatt −8 ended from 1 Apr 2025",
    ):
        assert shown in page.text
    assert "fläche, 120.5; mitglied, 1" in (await clerk.open("/contract/history", id="H1")).text

    clerk.client.headers["Accept-Language"] = "de"
    assert "Abrechnung vierteljährlich" in (await clerk.open("/contract", id="H1")).text
    await clerk.submit("/contract/edit?id=H1", "/contract/save")
    assert await stored(village, "H1") == contract
    await clerk.submit(
        "/contract/edit?id=H1",
        "/contract/save",
        {"own_prices.0.key": "", "own_prices.0.base_price": "", "own_prices.0.valid_from": ""},
    )
    assert [change.valid_from for change in (await stored(village, "H1")).changes] == [date(2025, 7, 1)]


async def test_a_move_in_starts_from_the_terms_in_force(village, clerk):
    areas = {None: "80", "2025-02-01": "95", "2025-09-01": "110"}
    quantities = [{"name": "fläche", "value": value, "valid_from": day} for day, value in areas.items()]
    changes = [{"valid_from": "2025-03-01", "price_sheet": "dorf", "capacity_kw": "20"}]
    meters = [{"meter_id": "h"}, {"meter_id": "w", "role": "hot_water"}]
    await record(village, own("H1", ends_on="2025-05-31", quantities=quantities, changes=changes, meters=meters))

    await clerk.submit("/contract/new?id=H1", "/contract/save", {"contract_id": "H2", "name": BERT["name"]})

    contract = await stored(village, "H2")
    assert contract.on(contract.starts_on) == ("dorf", 20, False, {}, {"fläche": 95})
    assert contract.on(date(2025, 9, 1)).quantities == {"fläche": 110}
    assert [meter.role for meter in contract.meters] == ["main", "hot_water"]
