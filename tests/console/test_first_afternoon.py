"""A treasurer's first afternoon: from an empty folder and an Excel list to bills and bank files, in German Chromium.

The server reads the real clock, so last year is billed and every date follows from today.

A house pays 450.00 for its first 15 kW, 30.00 for each further kW, and 9.8 ct a kWh for at least 10,000 kWh.
Members get 5 % off, and VAT is 19 %.

                                            net       gross      paid     old balance   to pay
    Josef   (450.00 + 1,660.41) less 5 %    2,004.89  2,385.82   1,800.00                585.82  by direct debit
    Maria    450.00 + 980.00                1,430.00  1,701.70   1,200.00    310.50      812.20  by transfer
    Franz   (600.00 + 1,176.00) less 5 %    1,687.20  2,007.77   2,400.00   -120.00     -512.23  refunded
"""

import re
from datetime import date, timedelta
from io import BytesIO

import pytest
from lxml import etree
from openpyxl import Workbook
from playwright.sync_api import expect

from heatbill_console.visit import clock
from heatbill_utility.plant import YEARS as YEARS_WITH_FACTORS
from tests.command import serving
from tests.console.browser import (
    DESK,
    assert_fits_a_phone,
    attach,
    field,
    file_behind,
    fill_dialog,
    fill_in,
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
from tests.console.visitors import PASSWORD, plain
from tests.delivery.post import PASSWORD as MAIL_PASSWORD
from tests.receivables.bank_csv import DOWNLOADS
from tests.receivables.bank_files import OWN_IBAN
from tests.settings.examples import svg

pytestmark = pytest.mark.browser

YEAR = clock().year - 1
UTILITY, OWN_EMAIL, CREDITOR_ID = "Dorfwärme Au eG", "post@au.example", "DE98ZZZ09999999999"
JOSEF, MARIA, FRANZ = "Josef Huber", "Maria Lang", "Franz Obermeier"
IBAN = {JOSEF: "DE97500105170000000001", MARIA: "DE89370400440532013000", FRANZ: "DE75512108001245126199"}

CUSTOMER_LIST = {
    "Kd.-Nr.": (1001, 1002, 1003),
    "Name": ("Huber", "Lang", "Obermeier"),
    "Vorname": ("Josef", "Maria", "Franz"),
    "Straße": ("Kirchweg 1", "Kirchweg 2", "Kirchweg 3"),
    "PLZ": (12345, 12345, 12345),
    "Ort": ("Au", "Au", "Au"),
    "E-Mail": ("josef@example.org", "maria@example.org", None),
    "Mitglied": ("ja", "nein", "ja"),
    "Anschlusswert (kW)": (15, 12, 20),
    "Zählernummer": (67000100, 67000103, 67000106),
    f"Verbrauch {YEAR - 1}": (17_021, 8_400, 12_500),
    f"Zählerstand 31.12.{YEAR - 1}": (223_500, 144_675, 176_281),
    f"Zählerstand 31.12.{YEAR}": (270_443, 152_675, 188_281),  # Josef's meter shows 240,443
    "Abschlag": (150, 100, 200),
    f"Abschläge gezahlt {YEAR}": (1800, 1200, 2400),
    "Saldo alt": (None, 310.5, -120),
    "IBAN": (IBAN[JOSEF], IBAN[MARIA], None),
    "Mandatsreferenz": ("M-1001", "M-1002", None),
    "Mandat vom": (date(YEAR - 1, 3, 1), None, None),
    "Bemerkung": (None, "ruft gern an", None),
}


def test_a_treasurer_gets_from_an_excel_list_to_bills_and_bank_files(chromium, inbox, certificate, tmp_path):
    env = {"HEATBILL_DELIVER": "true", "HEATBILL_RENDERERS": "1", "SSL_CERT_FILE": str(certificate)}
    with serving("serve", "--data", tmp_path / "data", env=env) as (process, _):
        url, welcome = printed_link(process)
        with window(chromium, url, DESK, "de-DE") as page:
            choose_a_password(page, welcome)
            set_up(page, inbox)
            enter_the_prices(page)
            take_over_the_list(page)
            preview_the_bills(page)
            mend_the_mistyped_reading(page)
            numbers = issue_the_bills(page)
            release_the_bills(page, inbox, numbers)
            print_the_letter(page, numbers)
            collect_from_josef(page, numbers)
            book_the_transfer_from_maria(page, numbers)
            refund_franz(page)
            look_at_the_books(page)


def choose_a_password(page, welcome):
    page.goto(welcome)
    fill_in(page, {"Neues Passwort": PASSWORD, "Passwort wiederholen": PASSWORD})
    press(page, "Passwort speichern")
    shows(page, "Willkommen bei heatbill")


def set_up(page, inbox):
    follow(page, "Einrichtung beginnen")
    name_the_utility(page)
    add_the_logo(page)
    give_the_bank_account(page)
    continue_the_old_numbers(page)
    send_a_test_mail(page, inbox)
    state_the_facts_of_the_network(page)
    page.get_by_role("radio", name=re.compile("^Nein")).check()  # no arbitration
    press(page, "Speichern und weiter")
    shows(page, "Die Einrichtung ist fertig")


def name_the_utility(page):
    fill_in(page, {"Name des Versorgers": UTILITY, "Straße": "Heizweg 1", "Postleitzahl": "12345", "Ort": "Au"})
    fill_in(page, {"Telefon": "0123 45", "E-Mail": OWN_EMAIL, "Steuernummer": "12/345/67890"})
    field(page, "Bundesland").select_option(label="Hessen")
    press(page, "Speichern und weiter")


def add_the_logo(page):
    attach(page, "Ein Bild", "logo.svg", svg())
    press(page, "Speichern und weiter")
    shows(page, "Gläubiger-ID")
    assert page.request.get("/logo").body() == svg()


def give_the_bank_account(page):
    """Instalments are due in about ten days and a month later, so none joins the bill in the direct debit."""
    instalment_day = min(days_from_now(10).day, 28)
    fill_in(page, {"IBAN": OWN_IBAN, "Gläubiger-ID": CREDITOR_ID, "Fälligkeitstag": instalment_day})
    press(page, "Speichern und weiter")


def continue_the_old_numbers(page):
    fill_in(page, {"Form der Rechnungsnummer": "RE-{Jahr}-{Nummer}", "Nächste laufende Nummer": "043"})
    shows(page, f"RE-{YEAR + 1}-043")
    press(page, "Speichern und weiter")


def send_a_test_mail(page, inbox):
    fill_in(page, {"Mailserver": "127.0.0.1", "Port": inbox.port, "Benutzername": "clerk", "Passwort": MAIL_PASSWORD})
    press(page, "Speichern und Test-E-Mail senden")
    shows(page, "Die Test-E-Mail ist unterwegs.")
    assert [(mail["To"], mail["Subject"]) for mail in inbox.mails] == [(OWN_EMAIL, f"Test-E-Mail von {UTILITY}")]


def state_the_facts_of_the_network(page):
    """The law's factors are built in for some years only. In any other, the treasurer has to type the results."""
    if YEAR in YEARS_WITH_FACTORS:
        have_the_facts_worked_out(page)
    else:
        type_the_facts(page)
    press(page, "Speichern und weiter")


def have_the_facts_worked_out(page):
    """The primary energy factor is (1,400,000 × 0.2 + 20,000 × 1.8) / 1,000,000 = 0.32."""
    page.get_by_role("radio", name="Holzhackschnitzel").check()
    fill_in(page, {"Verkaufte Wärme": 1_000_000, "Zahl der Hausanschlüsse": 50})
    fill_in(page, {"Hackschnitzel oder Biogas": 1_400_000, "Gekaufter Strom": 20_000})
    press(page, "Angaben berechnen")
    expect(field(page, "Primärenergiefaktor")).to_have_value("0,32")


def type_the_facts(page):
    press(page, "Angaben selbst eintragen")
    facts = {
        "Energieträger": "Holzhackschnitzel",
        "Erzeugungstechnik": "Heizkessel",
        "Anteil (%)": "100",
        "Anteil erneuerbarer Energien": "100",
        "Primärenergiefaktor": "0,32",
        "Treibhausgase": "39,2",
        "kWh Brennstoff je kWh Wärme": "0",
        "kg CO₂ je kWh Brennstoff": "0",
        "Kundengruppe": "Ein Anschluss in unserem Netz",
        "Durchschnittsverbrauch": "20000",
        "Steuern und Abgaben": "Keine.",
    }
    for label, value in facts.items():
        field(page, label).first.fill(value)  # the form has spare rows


def enter_the_prices(page):
    follow(page, "Weiter: Preise eingeben")
    follow(page, "Preise eingeben")
    fill_in(
        page, {"Name des Preisblatts": "Dorfwärme", "Gültig ab": f"{YEAR}-01-01", "Gültig bis": f"{YEAR + 2}-12-31"}
    )
    capacity = group(page, "Grundpreis")
    fill_in(group(capacity, "Stufe 1"), {"Bis kW": "15", "Nettopreis": "450,00"})
    fill_in(group(capacity, "Stufe 2"), {"Nettopreis": "30,00"})
    fill_in(group(page, "Arbeitspreis"), {"Nettopreis": "9,8", "Mindestabnahme": "10000"})
    fill_in(group(page, "Mitgliederrabatt"), {"Rabatt in %": "5"})

    example = page.locator("#example")
    fill_in(example, {"Anschlussleistung": "20", "Verbrauch": "12000"})  # as at Franz's house
    field(example, "Mitglied").select_option(label="Ja")
    expect(row(example, "Brutto")).to_contain_text("2.007,77 €")
    press(page, "Preise speichern")


def take_over_the_list(page):
    follow(page, "Weiter: Kunden übernehmen")
    attach(page, "Datei", "Kundenliste.xlsx", workbook_of(CUSTOMER_LIST))
    fill_in(page, {"Erster Abrechnungstag": f"{YEAR}-01-01"})
    press(page, "Vorschau anzeigen")
    shows(page, f"Gezahlte Abschläge {YEAR} 5.400,00 €", "Alte Forderungen 310,50 €", "Alte Guthaben 120,00 €")
    shows(page, "Nicht verwendete Spalten Bemerkung", "Vollständige Mandate 1", f"{MARIA}: Mandatsdatum fehlt")
    press(page, "Liste übernehmen")
    shows(page, "Übernommene Verträge 3")
    expect(row(page, MARIA)).to_contain_text("Mandatsdatum")


def preview_the_bills(page):
    follow(page, "Weiter zur Abrechnung")
    page.goto("/")
    assert_fits_a_phone(page)
    follow(page, "Weiter: Vorschau prüfen und Abrechnung starten")
    expect(field(page, "Erster Tag")).to_have_value(f"{YEAR}-01-01")
    expect(field(page, "Letzter Tag")).to_have_value(f"{YEAR}-12-31")
    press(page, "Vorschau anzeigen")
    oddest = row(page, "Prüfen").first
    expect(oddest).to_contain_text(re.compile(f"{JOSEF}.*auffällig.*46.943 kWh.*Vorjahr 17.021", re.DOTALL))
    shows(page, "Rechnungen 3", "Davon auffällig 1")


def mend_the_mistyped_reading(page):
    follow(row(page, JOSEF), "Prüfen")
    fill_dialog(row(page, "270.443"), page, "Korrigieren", "Speichern und neu berechnen", {"Richtiger": "240443"})
    shows(page, "Zu zahlen 585,82 €")
    draft = plain(pdf_behind(page, page.get_by_role("link", name="PDF", exact=True)))
    assert_has(draft, JOSEF, "16.943", "17.021", "2.385,82")
    follow(page, "Zur Vorschau")
    shows(page, "Davon auffällig 0", "36.943 kWh", "6.095,29 €")


def issue_the_bills(page):
    press(page, "Abrechnung starten")
    shows(page, "warten auf Ihre Freigabe (3)")
    amounts = {JOSEF: ("2.385,82", "585,82"), MARIA: ("1.701,70", "812,20"), FRANZ: ("2.007,77", "−512,23")}
    for name, (gross, to_pay) in amounts.items():
        expect(row(page, name)).to_contain_text(f"{gross} € {to_pay} €", use_inner_text=True)
    numbers = {name: row(page, name).get_by_role("link").first.inner_text() for name in amounts}
    assert sorted(numbers.values()) == [f"RE-{YEAR + 1}-{counter}" for counter in ("043", "044", "045")]
    return numbers


def release_the_bills(page, inbox, numbers):
    follow(page, "Prüfen und freigeben")
    shows(page, "Per E-Mail 2", "Als Brief 1")
    expect(page.get_by_role("link", name="PDF", exact=True)).to_have_count(3)
    bill = plain(pdf_behind(page, row(page, MARIA).get_by_role("link", name="PDF")))
    assert_has(bill, UTILITY, numbers[MARIA], "1.701,70", "310,50", "812,20", "Primärenergiefaktor 0,32")
    assert "MUSTER" not in bill
    assert [mail["To"] for mail in inbox.mails] == [OWN_EMAIL], "only the test mail has left"

    press(page, "Versand freigeben")
    mail_to(inbox, "josef@", "585,82")
    mail_to(inbox, "maria@", "812,20")


def print_the_letter(page, numbers):
    fill_dialog(page, page, "Druckdatei erstellen", "Druckdatei erstellen", {})
    shows(page, "Zu druckende Briefe: 0")
    letter = plain(pdf_behind(page, page.get_by_role("link", name="PDF", exact=True)))
    assert_has(letter, FRANZ, numbers[FRANZ], "2.007,77", "512,23")


def collect_from_josef(page, numbers):
    """A bill is due after 18 days, or up to four later if Easter or Christmas is in the way."""
    go_to(page, "Zahlungen")
    follow(page, "Lastschriften")
    follow(page, "Fällige Beträge einziehen")
    fill_in(page, {"Einzug am": days_from_now(22)})
    press(page, "Vorschau anzeigen")
    expect(row(page, JOSEF)).to_contain_text(numbers[JOSEF])
    press(page, "Datei erstellen")

    debits = sepa_file(page)
    assert texts_at(debits, "DrctDbtTxInf/InstdAmt") == ["585.82"], "Maria's mandate is not used"
    assert texts_at(debits, "DbtrAcct/Id/IBAN") == [IBAN[JOSEF]]
    assert texts_at(debits, "MndtId") == ["M-1001"]
    assert texts_at(debits, "CdtrSchmeId/Id/PrvtId/Othr/Id") == [CREDITOR_ID]


def book_the_transfer_from_maria(page, numbers):
    transfer = {"day": str(clock()), "amount": "812.20", "name": MARIA, "iban": IBAN[MARIA]}
    statement = DOWNLOADS["Volksbank"]([transfer | {"reference": f"Rechnung {numbers[MARIA]}"}])
    go_to(page, "Zahlungen")
    follow(page, "Kontoauszug hochladen")
    attach(page, "Datei", "Umsaetze.csv", statement)
    press(page, "Vorschau anzeigen")
    shows(page, "Zahlungen, die gebucht werden")
    press(page, "Übernehmen")
    shows(page, "Die Datei ist übernommen.")
    expect(row(page, MARIA)).to_contain_text("812,20 €")


def refund_franz(page):
    """His credit of 512.23 first pays the next instalment, which is 2,007.77 / 12 in whole euros: 167."""
    follow(page, "Erstattungen")
    expect(row(page, FRANZ)).to_contain_text("345,23 €")
    fill_dialog(row(page, FRANZ), page, "Konto angeben", "Speichern", {"IBAN": IBAN[FRANZ]})
    shows(page, IBAN[FRANZ])
    fill_dialog(page, page, "Guthaben auszahlen", "Datei erstellen", {})

    refunds = sepa_file(page)
    assert texts_at(refunds, "CdtTrfTxInf/Amt/InstdAmt") == ["345.23"]
    assert texts_at(refunds, "CdtrAcct/Id/IBAN") == [IBAN[FRANZ]]


def look_at_the_books(page):
    """Only Josef's bill is open, until the bank collects it. Maria's transfer has paid her old debt too."""
    go_to(page, "Rechnungen")
    for name, standing in {JOSEF: "Lastschrift läuft", MARIA: "bezahlt", FRANZ: "gutgeschrieben"}.items():
        expect(row(page, name)).to_contain_text(standing)
    go_to(page, "Start")
    shows(page, f"Abgerechnet für {YEAR} 6.095,29 €", "36.943 kWh", "Offen 585,82 €", "Davon überfällig 0,00 €")


def days_from_now(days):
    return clock() + timedelta(days)


def group(within, name):
    return within.get_by_role("group", name=name, exact=True)


def assert_has(text, *parts):
    assert [part for part in parts if part not in text] == [], text


def workbook_of(columns):
    """With a title above the headers, as people keep it."""
    workbook, file = Workbook(), BytesIO()
    for cells in ([f"{UTILITY}, Kundenliste"], [], list(columns), *zip(*columns.values(), strict=True)):
        workbook.active.append(cells)
    workbook.save(file)
    return file.getvalue()


def sepa_file(page):
    return etree.fromstring(file_behind(page, page.get_by_role("link", name="SEPA-Datei")))


def texts_at(document, path):
    return [element.text for element in document.iterfind(f".//{path}", document.nsmap)]
