"""Prices by form: a first sheet, next year's prices with their notices, and every sheet there and back."""

import tomllib
from decimal import Decimal

from heatbill_console.addresses import link
from heatbill_pricing.sheets import Sheet, shipped_sheets
from heatbill_tariffs import catalogue
from tests.console.visitors import Page
from tests.delivery.post import deliver, text_of
from tests.samples import ROOT, contract

FORM = "/prices/edit"
VILLAGE = {
    "name": "Dorfwärme Süd",
    "valid_from": "2025-01-01",
    "valid_to": "2025-12-31",
    "charges.0.rows.0.up_to": "15",
    "charges.0.rows.0.price": "450,00",
    "charges.0.rows.1.price": "30",
    "charges.1.rows.0.price": "9,8",
    "charges.1.minimum": "20000",
    "charges.3.rows.0.price": "5",
}


async def press(visitor, page, button, typed=None):
    assert button in [value.strip() for value in page.html.xpath("//button[@name='do']/@value")]
    return Page(await visitor.client.post(FORM, data=page.values(FORM, typed) | {"do": button}))


async def sheets_of(network):
    async with network.database.work("tariffs") as work:
        return await catalogue.sheets(work)


async def test_a_villages_sheet_is_typed_in_with_commas_beside_its_example(site, clerk):
    clerk.client.headers["Accept-Language"] = "de"
    assert "Noch kein Preisblatt" in (await clerk.open("/prices")).text
    blank = await clerk.open("/prices/new")
    # A member with 20 kW and 18,000 kWh: (450 + 5 × 30 + 20,000 × 0.098) × 0.95 × 1.19
    assert "2.894,08" in (await clerk.client.post("/prices/example", data=blank.values(FORM, VILLAGE))).text

    wrong = {"charges.0.rows.1.price": "viel", "charges.1.minimum": "20.000"}
    refused = await clerk.is_refused(blank, FORM, VILLAGE | wrong)
    assert "Grundpreis, Stufen Nr. 2, Preis : „viel“ ist keine Zahl" in refused.problems
    assert refused.html.xpath("//*[@aria-invalid]/@name") == list(wrong)

    saved = await clerk.submit(refused, FORM, VILLAGE)
    assert "Arbeitspreis mindestens 20.000 kWh 9,8 ct/kWh 11,66" in saved.text
    [version] = (await sheets_of(site.network))["dorfwaerme-sued"].versions
    assert [(charge.id, charge.rows[0].price, charge.when) for charge in version.charges_of()] == [
        ("capacity", 450, None),
        ("energy", Decimal("9.8"), None),
        ("rebate", -5, "mitglied"),
    ]
    assert "schon ein Preisblatt" in (await clerk.is_refused(blank, FORM, VILLAGE)).problems


async def test_every_shipped_and_test_sheet_goes_through_the_form_unchanged(site, clerk):
    clerk.client.headers["Accept-Language"] = "de"
    files = sorted([*ROOT.glob("tests/**/sheets/*.toml"), *ROOT.glob("services/*/demo/musterstadt.toml")])
    async with site.network.database.work("tariffs") as work:
        for number, file in enumerate(files):
            fields = tomllib.loads(file.read_text(encoding="utf-8"), parse_float=Decimal)
            await catalogue.publish(work, Sheet.model_validate(fields | {"id": f"s{number}"}))
    before = await sheets_of(site.network)
    assert len(before) == len(files) + len(shipped_sheets()) > 10

    for sheet in before.values():
        page = await clerk.open(FORM, id=sheet.id)
        reply = await clerk.client.post(FORM, data=page.values(FORM, {"reason": "x"}), follow_redirects=False)
        assert reply.is_redirect, (sheet.name, Page(reply).problems)

    after = await sheets_of(site.network)
    for sheet in before.values():  # As JSON, so that the decimal places count.
        assert after[sheet.id].model_dump(mode="json", exclude={"printed"}) == sheet.model_dump(
            mode="json", exclude={"printed"}
        )


async def test_a_clause_and_a_tariff_are_added_and_the_clause_is_taken_away_again(supplied, clerk):
    page = await press(clerk, await clerk.open(FORM, id="plain"), "add adjustment.clauses")
    page = await press(clerk, page, "add tariffs", {"adjustment.clauses.0.tables.1": "energy"})
    page = await press(clerk, page, "add charges levy")
    typed = {
        "reason": "forgotten",
        "charges.2.rows.0.price": "0.5",
        "tariffs.0.max_kw": "10",
        "tariffs.0.charges.0.rows.0.price": "100",
        "adjustment.clauses.0.fixed": "0.4",
        "adjustment.clauses.0.weights.0.name": "H",
        "adjustment.clauses.0.weights.0.value": "0.6",
        "adjustment.indices.0.symbol": "H",
        "adjustment.indices.0.name": "Hackschnitzel",
        "adjustment.indices.0.base": "100",
    }
    refused = await clerk.is_refused(page, FORM, typed | {"adjustment.clauses.0.fixed": "0.5"})
    assert "add up to 1.1" in refused.problems
    saved = await clerk.submit(refused, FORM, {"adjustment.clauses.0.fixed": "0.4"})
    assert "New price = base price × (0.4 + 0.6 × H/H0)" in saved.text
    assert "Umlage 0.5 ct/kWh" in saved.text
    assert "Kleinverbrauchstarif up to 10 kW" in saved.text

    page = await press(clerk, await clerk.open(FORM, id="plain"), "remove adjustment.clauses.0")
    await clerk.submit(page, FORM, {"reason": "the members vote"})
    assert (await sheets_of(supplied))["plain"].adjustment is None


async def test_voted_prices_are_told_gross_and_in_euros_for_that_customer(billed, clerk):
    page = await clerk.open("/prices/next", id="plain")
    vote = "Die Generalversammlung hat es beschlossen."
    typed = {"charges.1.rows.0.price": "210.00", "notice_reason": vote}
    assert Page(await clerk.client.post("/prices/announce", data=page.values(FORM, typed))).status == 200
    await billed.settle()
    await deliver(billed)

    versions = (await sheets_of(billed))["plain"].versions
    assert [f"{version.valid_from} {version.valid_to}" for version in versions[1:]] == [
        "2026-01-01 2026-12-31",
        "2027-01-01 2027-12-31",
    ]
    [(name, mail)] = [(sent.message_id, sent.body) for sent in await billed.mails() if sent.kind == "price-change"]
    letter = " ".join(text_of(await clerk.download(link("/documents/file", id=name))))
    for shown in (mail, letter):  # 210.00 × 1.19, and 10 MWh at 10.00 more, on top of (730 + 2,000) × 1.19
        assert all(text in shown for text in (vote, "249,90", "10.000", "3.248,70", "+119,00")), shown
        assert "lausel" not in shown


async def test_a_shipped_sheet_is_a_template_until_a_contract_has_it(site, clerk):
    async def listed():
        return (await clerk.open("/prices")).html.xpath("//main/section//td[1]/a/text()")

    assert await listed() == []
    assert "None of your price sheets" in (await clerk.open("/quotes")).text
    await clerk.submit("/prices/new?id=afk", FORM, {"name": "Eigenes", "connection.0.value": "3000.00"})
    await site.network.load(contracts=[contract("p", "pullach")])
    await site.network.settle()
    assert await listed() == ["Eigenes", shipped_sheets()["pullach"].name, "Plain Heat"]
    assert (await sheets_of(site.network))["eigenes"].versions[0].connection.contribution[0].price == 3000
