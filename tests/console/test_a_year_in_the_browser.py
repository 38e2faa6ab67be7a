"""From an empty installation to the portal, in Chromium, against the real command and a real mail server."""

import re
from calendar import monthrange
from decimal import ROUND_HALF_UP, Decimal

import pytest
from playwright.sync_api import expect

from tests.command import serving
from tests.console.browser import (
    DESK,
    PHONE,
    fill_dialog,
    follow,
    go_to,
    mail_to,
    pdf_behind,
    press,
    printed_link,
    row,
    shows,
    window,
)
from tests.console.visitors import PASSWORD
from tests.receivables.bank_files import camt
from tests.samples import HEADERS, PLAIN_SHEET, contract, year_of

pytestmark = pytest.mark.browser

KWH = {"K-1": 10_000, "K-2": 24_000, "K-3": 5_000}
NAMES = {"K-1": "Anna Pünktlich", "K-2": "Bernd Säumig", "K-3": "Clara Ungelesen"}
GROSS = {each: (365 + kwh * Decimal("0.10")) * Decimal("1.19") for each, kwh in KWH.items()}
PART_PAID, REMINDER_FEE = Decimal(500), Decimal(5)


def euro(amount):
    return f"{amount.quantize(Decimal('0.01'), ROUND_HALF_UP):,} €"


def in_german(amount):
    return f"{amount:,.2f}".translate(str.maketrans(",.", ".,"))


def preview(page, kind, name, content):
    page.goto(f"/upload?kind={kind}")
    content = content if isinstance(content, bytes) else "\n".join(content).encode()
    page.get_by_label(re.compile("^File")).set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})
    press(page, "Show the preview")


def store(page):
    shows(page, "Nothing is stored yet.")
    press(page, "Store")
    shows(page, "The file is stored.")


def test_a_clerk_gets_through_a_year_and_a_customer_sees_it_on_a_phone(
    chromium, inbox, certificate, utility_file, tmp_path
):
    env = {
        "HEATBILL_DELIVER": "true",
        "HEATBILL_RENDERERS": "1",
        "HEATBILL_UTILITY": str(utility_file),
        "HEATBILL_SMTP": inbox.url(),
        "HEATBILL_SMTP_CA": str(certificate),
        "HEATBILL_SEND_SAMPLES": "true",
    }
    with serving("serve", "--data", tmp_path / "data", "--no-scheduler", env=env) as (process, client):
        url, welcome = printed_link(process)
        with window(chromium, url, DESK) as page:
            enter(page, welcome)
            upload_the_network(page)
            bill_the_year(page)
            numbers = look_at_the_bills(page, inbox)
            book_the_bank_statement(page, numbers)
            owed = remind(page, inbox, numbers)
        with window(chromium, url, PHONE) as page:
            visit_the_portal(page, inbox, numbers, owed)
        assert client.get("/healthz").is_success


def enter(page, welcome):
    page.goto(welcome)
    page.get_by_label("New password").fill(PASSWORD)
    page.get_by_label("Once more").fill(PASSWORD)
    press(page, "Set the password")
    shows(page, "Your password is set.", "Four steps to your first bills")


def upload_the_network(page):
    preview(page, "sheet", "plain.toml", PLAIN_SHEET.encode())
    store(page)
    shows(page, "Plain Heat")

    header = HEADERS["contracts"] + ",email"
    rows = [f"{contract(each).replace('Musterkunde', name)},{each.lower()}@example.org" for each, name in NAMES.items()]
    faulty = [header, rows[0], rows[1].replace(",15,", ",viel,"), rows[2].replace("2020-01-01", "2020-13-01")]
    preview(page, "contracts", "contracts.csv", faulty)
    expect(page.get_by_role("alert").get_by_role("listitem")).to_contain_text(
        [re.compile("3.*viel"), re.compile("4.*13")]
    )
    go_to(page, "Contracts")
    shows(page, "There are no contracts yet.")

    preview(page, "contracts", "contracts.csv", [header, *rows])
    shows(page, *NAMES.values())
    store(page)

    monthly = [f"m-K-2,2025-{month:02}-{monthrange(2025, month)[1]},{2000 * month},kWh" for month in range(1, 12)]
    readings = [HEADERS["readings"].removesuffix(",correction"), *year_of("K-1"), *year_of("K-2", KWH["K-2"]), *monthly]
    preview(page, "readings", "readings.csv", readings)
    store(page)


def bill_the_year(page):
    go_to(page, "Billing")
    page.get_by_label("First day").fill("2025-01-01")
    page.get_by_label("Last day").fill("2025-12-31")
    page.get_by_label("Date of the bills").fill("2026-01-20")
    press(page, "Show the preview")
    shows(page, "Would be held", "K-3", euro(GROSS["K-1"] + GROSS["K-2"]))

    press(page, "Start the run")
    for each in ("K-1", "K-2"):  # without a reload: the page follows the run by itself
        expect(row(page, NAMES[each])).to_contain_text(euro(GROSS[each]))
    expect(page.get_by_role("progressbar")).to_have_count(0)
    run = page.url

    go_to(page, "Start")
    page.get_by_role("link", name=re.compile(r"1\s*Held bills")).click()
    follow(page, "K-3")
    follow(page, "Readings")
    for day, kwh in (("2024-12-31", 0), ("2025-12-31", KWH["K-3"])):
        fill_dialog(page, page, "Add a reading", "Save", {"Read on": day, "Reading": str(kwh)})
        expect(row(page, f"31 Dec {day[:4]}")).to_contain_text(f"{kwh:,} kWh")
    page.goto(run)
    fill_dialog(page, page, "Try again", "Try again", {"Date of the bills": "2026-01-20"})
    expect(row(page, NAMES["K-3"])).to_contain_text(euro(GROSS["K-3"]))
    expect(page.get_by_role("heading", name="Held bills")).to_have_count(0)


def look_at_the_bills(page, inbox):
    numbers = {each: row(page, name).get_by_role("link").first.inner_text() for each, name in NAMES.items()}
    assert sorted(numbers.values()) == ["2026-0000001", "2026-0000002", "2026-0000003"]
    follow(page, numbers["K-1"])
    expect(row(page, "10,000 kWh × 100.00 €/MWh")).to_contain_text("1,000.00 €")
    expect(row(page, "19 % × 1,365.00 €")).to_contain_text("259.35 €")
    text = pdf_behind(page, page.get_by_role("link", name="PDF", exact=True))
    assert all(each in text for each in (NAMES["K-1"], numbers["K-1"], in_german(GROSS["K-1"])))
    mail_to(inbox, "k-1@", numbers["K-1"])
    return numbers


def book_the_bank_statement(page, numbers):
    entries = [
        {"day": "2026-01-26", "amount": GROSS["K-1"], "name": NAMES["K-1"], "reference": f"Rechnung {numbers['K-1']}"},
        {"day": "2026-01-27", "amount": PART_PAID, "name": "Tante Erna", "reference": "Heizung"},
    ]
    preview(page, "bank", "januar.xml", camt(entries))
    expect(row(page, "Tante Erna")).to_contain_text(euro(PART_PAID))
    store(page)
    expect(row(page, NAMES["K-1"])).to_have_count(0)

    fill_dialog(row(page, "Tante Erna"), page, "Assign", "Assign", {"Contract number": "K-9"})
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("K-9")
    page.get_by_role("dialog").get_by_label("Contract number").fill("K-2")
    press(page.get_by_role("dialog"), "Assign")
    shows(page, "The payment is booked.", "No payment waits for you.")


def remind(page, inbox, numbers):
    """The bills were due on Monday, 9 February, before any instalment. Interest is the base rate of 1.27 % + 5."""
    principal = GROSS["K-2"] - PART_PAID
    owed = principal + principal * Decimal("0.0627") * 8 / 365 + REMINDER_FEE
    go_to(page, "Dunning")
    fill_dialog(page, page, "Close days", "Close days", {"Up to and including": "2026-02-17"})
    expect(row(page, NAMES["K-2"])).to_contain_text(euro(owed))
    expect(row(page, NAMES["K-1"])).to_have_count(0)
    mail_to(inbox, "k-2@", re.escape(in_german(owed)))
    follow(page, "Reminders")
    assert numbers["K-2"] in pdf_behind(page, row(page, "K-2").get_by_role("link", name="PDF"))
    return owed


def visit_the_portal(page, inbox, numbers, owed):
    def fits_the_screen():
        page.evaluate("document.fonts.ready")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
        for button in page.get_by_role("link", name="PDF").all():  # a table that scrolls would cut them off
            assert button.evaluate("link => link.closest('.scroll').scrollWidth <= link.closest('.scroll').clientWidth")

    page.goto("/portal")
    fits_the_screen()
    page.get_by_label("E-mail").fill("k-2@example.org")
    press(page, "Send me a link")
    shows(page, "a link is on its way")
    page.goto(mail_to(inbox, "k-2@", r"http\S+/portal/enter\S+"))
    press(page, "Open the portal")
    shows(page, NAMES["K-2"], euro(owed))
    fits_the_screen()

    page.goto("/portal?year=2025")
    expect(page.get_by_role("img", name="Consumption by month")).to_contain_text("Jul 2025: 2,000 kWh")
    shows(page, f"{KWH['K-2']:,} kWh")
    bill = row(page, re.compile(f"rechnung.*{numbers['K-2']}", re.IGNORECASE))
    assert in_german(GROSS["K-2"]) in pdf_behind(page, bill.get_by_role("link", name="PDF").last)

    page.get_by_role("textbox", name=re.compile("^Reading")).fill("30000")
    press(page, "Submit")
    shows(page, "Your reading is stored.")
    for folded in ("The figures", "Statement"):
        page.get_by_text(folded, exact=True).click()
    fits_the_screen()
