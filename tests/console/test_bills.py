"""A bill's page and the books' pages know no list of charges."""

from tests.samples import contract, year_of
from tests.settings.examples import utility_of

SHEET = """
id = "plain"
name = "Plain Heat"
[[versions]]
valid_from = 2025-01-01
valid_to = 2026-12-31
capacity = [{ up_to_kw = 10, price = 365.00, unit = "EUR/year" }, { price = 10.00, unit = "EUR/kW/year" }]
charges = [
    { id = "heat_price", label = "Wärmepreis", price = 10.00, unit = "EUR/GJ", minimum = 20_000 },
    { id = "gas_levy", label = "Gasumlage", price = 0.62, unit = "ct/kWh", vat_percent = 7 },
]
"""


def missing(page, *phrases):
    shown = " ".join(page.text.split())
    return [phrase for phrase in phrases if phrase not in shown]


async def test_a_new_levy_is_shown_by_its_label_and_can_be_given_an_account(site, admin):
    network = site.network
    await network.load(sheet=SHEET, contracts=[contract("a")], readings=year_of("a"))
    await network.close()
    await network.settle()

    assert missing(await admin.open("/bill", number="2026-0000001"), "Capacity price", "Gasumlage") == []
    admin.client.headers["Accept-Language"] = "de"
    page = await admin.open("/bill", number="2026-0000001")
    phrases = ("01.01.2025 – 31.12.2025", "Grundpreis", "5 kW × 10,00 €/kW/Jahr", "36 GJ × 10,00 €/GJ", "Mindermenge")
    assert missing(page, *phrases, "Gasumlage 7 %") == []
    assert missing(await admin.open("/accounting", month="2025-12"), "Gasumlage 7 % 62,00 €") == []

    settings = await admin.open("/settings", section="accounting")
    assert missing(settings, "Gasumlage") == []
    row = {f"accounting.accounts.revenue_by_kind.new.{n}": cell for n, cell in enumerate(("gas_levy", "7", "8301"))}
    await admin.submit(settings, "/settings/save", row)
    assert (await utility_of(network)).accounting.accounts.revenue_by_kind == {"gas_levy": {7: 8301}}
