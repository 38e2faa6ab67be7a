"""The lists and the start page's figures. A year of 10,000 kWh costs (365.00 + 1,000.00) × 1.19 = 1,624.35."""

import csv
import io

from heatbill_console import lists
from tests.console.visitors import FIRST_BILL, plain
from tests.receivables.office import Office
from tests.samples import contract, year_of

NAMES = {"K9": "Zander", "K10": "Öttl", "K11": "adler"}


def column(page, number):
    return [plain(cell.text_content()) for cell in page.html.xpath(f"//main//tbody/tr/td[{number}]")]


def footer(page):
    return plain(" ".join(page.html.xpath("//tfoot//text()")))


async def pay(clerk, contract_id, amount):
    account = await clerk.open("/contract/account", id=contract_id)
    await clerk.submit(account, "/account/payment", {"amount": amount, "reference": "Überweisung"})


async def bill_three(network):
    """K9, K10 and K11 have used 10,000, 20,000 and 30,000 kWh, for 1,624.35, 2,814.35 and 4,004.35."""
    await Office(network).skip_to("2026-01-13")
    contracts = [contract(number).replace("Musterkunde", name) for number, name in NAMES.items()]
    readings = [row for times, number in enumerate(NAMES, 1) for row in year_of(number, 10_000 * times)]
    await network.load(contracts=contracts, readings=readings)
    await network.close()
    await network.settle()


async def test_a_list_is_sorted_filtered_paged_and_added_up_over_all_pages(site, clerk, monkeypatch):
    await bill_three(site.network)
    await site.network.load(contracts=[contract("K2", ends_on="2024-12-31")])
    monkeypatch.setattr(lists, "PAGE", 2)

    page = await clerk.open("/customers")
    assert column(page, 1) == ["K2", "K11"], "the newest first"
    assert footer(page) == "Total 8,443.05 €"
    by_name = await clerk.open(page.link("Name"))
    assert column(by_name, 2) == ["adler", "Musterkunde"]
    assert column(await clerk.open(by_name.link("Next page")), 2) == ["Öttl", "Zander"]
    assert column(await clerk.open(by_name.link("Name")), 2) == ["Zander", "Öttl"]
    assert column(await clerk.open(page.link("Number")), 1) == ["K2", "K9"]
    assert column(await clerk.open(page.link("Balance")), 1) == ["K11", "K10"]
    assert column(await clerk.open("/customers", only="ended"), 1) == ["K2"]
    assert column(await clerk.open("/customers", after=40), 1) == ["K2", "K11"]
    assert footer(await clerk.open("/contracts", q="oettl")) == "Total 15 2,814.35 €"
    assert "Nothing was found" in (await clerk.open("/invoices", words="%")).text

    clerk.client.headers["Accept-Language"] = "de"
    file = await clerk.download((await clerk.open("/invoices", sort="gross")).link("Liste als CSV"))
    rows = csv.DictReader(io.StringIO(file.decode("utf-8-sig")), delimiter=";")
    assert [(row["Datum"], row["Brutto"], row["Status"]) for row in rows] == [
        ("13.01.2026", gross, "offen") for gross in ("1624,35", "2814,35", "4004,35")
    ]
    for address in ("/customers", "/contracts", "/invoices/open", "/dunning?only=all"):
        assert b"2814,35" in await clerk.download((await clerk.open(address)).link("Liste als CSV"))

    monkeypatch.setattr(lists, "MAX_AT_HAND", 3)
    monkeypatch.setattr(lists, "MAX_EXPORTED", 3)
    long = await clerk.open("/customers", sort="-balance")
    assert (column(long, 1), footer(long)) == (["K2", "K11"], ""), "no sum of one page passes for that of the list"
    assert "bis zu 3 Zeilen" in (await clerk.open(long.link("Liste als CSV"), 422)).text


async def test_bills_say_how_they_stand_and_the_start_page_adds_them_up(site, clerk):
    await bill_three(site.network)
    await pay(clerk, "K9", "1700.00")
    await pay(clerk, "K10", "814.35")

    assert column(await clerk.open("/invoices", sort="gross"), 7) == ["paid", "open", "open"]
    assert footer(await clerk.open("/payments")) == "Total 2,514.35 €"
    assert column(await clerk.open("/payments", words="zander", sort="name"), 2) == ["1,700.00 €"]
    start = (await clerk.open("/")).text
    assert "Billed for 2025 8,443.05 € 7,095.00 € net Heat sold in 2025 60,000 kWh" in start
    assert "Open 6,004.35 € Items: 2 Of that, overdue 0.00 €" in start
    assert "not taken off: 75.65 €" in start

    numbers = {bill.contract_id: bill.number for bill in await site.network.bills()}
    bill = f"/bill?number={numbers['K11']}"
    await clerk.submit(bill, "/bill/credit", {"lines.0.text": "Kulanz", "lines.0.net": "100.00"})
    await clerk.submit(bill, "/bill/reverse", {"reason": "falsch", "rebill": None})
    await clerk.submit("/dunning", "/dunning/close-days", {"until": "2026-02-03"})

    owed = (await clerk.open("/contract/account", id="K10")).html.xpath("//*[@class='figure ']/b/text()")[0]
    page = await clerk.open("/invoices")
    assert column(page, 6)[:2] == ["−3,885.35 €", "−119.00 €"]
    assert footer(page) == "Total 30,000 4,438.70 €"
    assert "Status overdue" in (await clerk.open("/bill", number=numbers["K10"])).text
    assert footer(await clerk.open("/invoices/open", only="overdue")) == plain(f"Total {owed}")
    assert plain(f"Of that, overdue {owed} Items: 1") in (await clerk.open("/")).text


async def test_a_bill_that_is_written_off_does_not_pass_for_paid(billed, clerk):
    await clerk.submit("/contract/account?id=a", "/account/decide", {"action": "write_off", "reason": "insolvent"})
    assert "Still open 0.00 € Status written off" in (await clerk.open("/bill", number=FIRST_BILL)).text
    assert "Nothing is open." in (await clerk.open("/invoices/open")).text


async def test_the_start_page_says_that_a_collection_is_due_until_it_is_made(billed, clerk):
    mandate = {"mandate.mandate_id": "M-1", "mandate.iban": "DE02120300000000202051", "mandate.signed_on": "2025-01-01"}
    await clerk.submit("/contract/edit?id=a", "/contract/save", mandate)
    await clerk.submit("/dunning", "/dunning/close-days", {"until": "2026-01-26"})
    assert "1 Direct debits to collect a Musterkunde · 1,624.35 €" in (await clerk.open("/")).text

    await clerk.submit("/payments/debit-preview", "/payments/collect")

    assert "1 Direct debits to collect" not in (await clerk.open("/")).text
    assert column(await clerk.open("/invoices"), 7) == ["being collected"]
    assert "/api/" not in (await clerk.open("/contract/history", id="a")).text
