"""A sheet of charges, from its upload to its published adjustment."""

from heatbill_contracts.indices import IndexValue
from heatbill_tariffs import indices

SHEET = """
id = "dorf"
name = "Dorfwärme"

[adjustment]
months = [1]
window = { year = -1 }
clauses = [{ tables = ["gas_levy", "member_rebate", "low_use.gas_levy"], weights = { G = 1 }, term_places = 3 }]
indices.G = { name = "Erdgas", base = 100 }

[[versions]]
valid_from = 2025-01-01
valid_to = 2025-12-31
yearly_prices = "twelfths"
capacity = [{ up_to_kw = 15, price = 450.00, unit = "EUR/year" }, { price = 30.00, unit = "EUR/kW/year" }]
charges = [
    { id = "winter", label = "Winterpreis", price = 12, unit = "ct/kWh", months = [11, 12, 1], minimum = 5000 },
    { id = "gas_levy", label = "Gasumlage", price = 0.50, base = 0.50, unit = "ct/kWh" },
    { id = "member_rebate", label = "Rabatt", price = -5, base = -5, unit = "%", of = ["gas_levy"], when = "mitglied" },
    { id = "water", label = "Warmwasser", quantity = "hot_water", price = 8, unit = "EUR/m³", vat_percent = 7 },
]

[versions.tariffs.low_use]
label = "Wenignutzer"
charges = [{ id = "gas_levy", label = "Kleine Umlage", price = 0.20, base = 0.20, unit = "ct/kWh" }]
"""


async def test_a_sheets_charges_are_shown_and_adjusted_under_their_labels(site, admin):
    await admin.upload("sheet", "dorf.toml", SHEET.encode())
    shown = (await admin.open("/prices/sheet", id="dorf")).text
    assert "Winterpreis at least 5,000 kWh only in Nov, Dec, Jan 12 ct/kWh" in shown
    assert "Rabatt of Gasumlage only for contracts with 'mitglied' −5 %" in shown
    assert "Wenignutzer Item Applies Net Gross Kleine Umlage 0.20 ct/kWh 0.24" in shown

    value = {"series": "G", "period": "2025", "value": "120", "provisional": True}
    async with site.network.database.work("tariffs") as work:
        await indices.record(work, [IndexValue(**value)], "test")
    assert "to review provisional" in (await admin.open("/prices")).text
    proposal = await admin.open("/prices/adjustment", id="dorf")
    assert "Some index values are still provisional" in proposal.text
    assert "Wenignutzer, Kleine Umlage 0.20 0.24 ct/kWh" in proposal.text

    refused = await admin.is_refused(proposal, "/prices/publish", {"lower.1.price": "-5"})
    assert "Rabatt: the clause allows -6 at most" in refused.problems
    published = await admin.submit(refused, "/prices/publish", {"lower.1.price": "-7"})
    assert "'mitglied' −7 %" in published.text
