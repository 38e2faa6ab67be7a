"""A clerk finds the businesses that would get paper, fetches a plan's e-invoice, and dates a connection."""

from datetime import date

from heatbill_notifications import rendering
from heatbill_receivables import calendar
from tests.samples import contract, year_of


async def test_a_business_on_paper_is_listed_and_its_plans_e_invoice_can_be_fetched(site, clerk):
    network = site.network
    async with network.database.work("receivables") as work:
        await calendar.start(work, date(2026, 10, 1))
    contracts = [
        contract("firm", consumer="no"),
        contract("home"),
        contract("old", consumer="no", ends_on="2024-12-31"),
    ]
    await network.load(contracts=contracts, readings=year_of("firm") + year_of("home"))
    await network.close(issued_on="2026-10-01", demand_instalments=True)
    await network.settle()
    await rendering.render_all(network.database, network.installation.settings)

    listed = (await clerk.open("/documents/e-invoices")).text
    assert ("firm, Musterstadt Ask for an e-mail address" in listed, listed.count("Musterstadt")) == (True, 1)
    assert "1 Businesses that get paper" in (await clerk.open("/")).text
    bill = await clerk.open("/bill", number="2026-0000001")
    xml = await clerk.client.get(bill.link("E-invoice for the instalments"))
    assert "<ram:ID>AJ260000001</ram:ID>" in xml.text


async def test_a_connection_bears_the_vat_of_the_day_on_which_it_was_finished(clerk):
    asked = {"price_sheet": "pullach", "on": "2020-12-01", "supplied_on": "2021-02-01", "kw": "15", "calculate": "yes"}
    payer = {"name": "Eva", "street": "Weg 1", "postcode": "82049", "city": "Ort"}
    typed = {"quote_id": "Q", "contract_id": "q", "issued_on": "2021-02-03", **payer}
    await clerk.submit(await clerk.open("/quotes", **asked), "/quotes/accept", typed)
    bill = (await clerk.open("/bill", number="2021-0000001")).text
    assert "8,824.50 €" in bill  # (3,010.55 + 4,405.00) × 1.19, and not the 16 % of the signing
