from decimal import Decimal

import pytest

from heatbill_contracts.billing import TariffOption
from heatbill_contracts.values import Period
from heatbill_notifications.pdf.transfer import payload
from tests.documents.examples import CUSTOMER, UTILITY, bill, document, pages, text
from tests.pricing.bills import meter


def missing(phrases, within):
    return [each for each in phrases if each not in within]


def test_page_one_says_what_is_owed_by_when_and_the_new_instalment():
    # 1,405.00 × 1.19 = 1,671.95, less 12 × 119.00
    phrases = ("Zu zahlen 243,95 €", "bis zum 02.02.2026", "145,00 €", "erstmals am 02.03.2026", "GiroCode", "§ 286")
    parties = ("Erika Mustermann Lindenweg 12 12345 Musterstadt", "Musterstraße 1", "DE123456789", "2026-000017")
    assert not missing(phrases + parties, pages(document("invoice", bill()))[0])


def test_the_bill_explains_itself_and_holds_the_statutory_facts():
    phrases = (
        "31.01.2025 abgelesen 53.700 1.700",
        "365,00 €/Jahr × 181/365 19 % 181,00 €",
        "4.000 kWh × 110,00 €/MWh 19 % 440,00 €",
        "Umsatzsteuer 19 % auf 1.405,00 € 266,95 €",
        "01.03.2025 19 % 19,00 € 119,00 €",
        "nach Abzug der Abschläge: 38,95 €",  # 266.95 - 12 × 19.00
        "sparen Sie 95,00 €",  # 1,500.00 - 1,405.00
        "88,00 100,00 110,00 +10,0 %",
        "Brennstoffkosten an der Änderung: 100,0 %",
        "01/2024 bis 12/2024 150 100",
        "10.000 kWh 2.000 kWh 402,0 kg 55 €/t 19 % 26,31 €",  # 10,000 × 0.2 × 0.201 kg, × 0.055 × 1.19
        "0,201 kg CO2/kWh",
        "§ 8 Abs. 2 CO2KostAufG",
        "Erdwärme Tiefengeothermie 85 %",
        "1.600 t",
        "Primärenergiefaktor 0,32",
        "Einfamilienhaus 18.000 kWh",
        "www.energieberatung.example",
        "www.schlichtung.example",
    )
    whole = text(document("invoice", bill()))
    assert not missing(phrases, whole)
    assert "MUSTER" not in whole


def test_the_chart_is_adjusted_by_each_years_degree_days():
    # January: 1,700 × 600/500 and 1,800 × 600/600. February: 1,500 × 520/520 and 1,600 × 520/416.
    phrases = ("Aktuell 2.040 1.500", "Vorjahr 1.800 2.000", "sind witterungsbereinigt")
    assert not missing(phrases, text(document("invoice", bill())))


def test_hot_water_is_left_out_of_the_adjustment():
    network = UTILITY.network.model_copy(update={"hot_water_percent": Decimal(50)})
    # 850 + 850 × 600/500
    assert "Aktuell 1.870" in text(document("invoice", bill()), UTILITY.model_copy(update={"network": network}))


def test_a_chart_without_last_years_degree_days_says_that_it_is_unadjusted():
    network = UTILITY.network.model_copy(update={"degree_days": {2025: UTILITY.network.degree_days[2025]}})
    shown = text(document("invoice", bill()), UTILITY.model_copy(update={"network": network}))
    # 10,000 / 11,200 - 1
    assert not missing(("nicht witterungsbereinigt", "10.000 kWh, im Vorjahr 11.200 kWh (−10,7 %)"), shown)


def test_a_part_of_a_month_is_not_compared_with_a_whole_one():
    supplied, meters = (
        Period(first_day="2025-01-01", last_day="2025-01-15"),
        [meter({"2024-12-31": 0, "2025-01-15": 9})],
    )
    assert "keine vergleichbaren Werte" in text(document("invoice", bill(supplied=supplied, meters=meters)))


def test_co2_takes_each_years_price_and_vat():
    supplied = Period(first_day="2023-12-01", last_day="2024-01-31")
    meters = [meter({"2023-11-30": 0, "2023-12-31": 5000, "2024-01-31": 15_000})]
    lines = [bill().lines[0].model_copy(update={**dict(supplied), "vat_percent": Decimal(7)})]
    of = document("invoice", bill(supplied=supplied, meters=meters, lines=lines))
    # 0.201 t × 30 × 1.07 and 0.402 t × 45 × 1.07
    phrases = ("201,0 kg 30 €/t 7 % 6,45 €", "402,0 kg 45 €/t 7 % 19,36 €", "603,0 kg 25,81 €")
    assert not missing(phrases, text(of, UTILITY.model_copy(update={"sample": True})))


@pytest.mark.parametrize(
    ("changes", "said", "unsaid"),
    [
        ({"direct_debit": True}, "per Lastschrift ein, frühestens am 02.02.2026", "GiroCode"),
        ({"balance": "-50.00"}, "Ihr Guthaben 50,00 € Wir verrechnen", "GiroCode"),
        ({"balance": "-50.00", "first_instalment_on": None}, "Wir erstatten", "§ 286"),
        ({"balance": "0.00"}, "Sie brauchen nichts zu zahlen", "GiroCode"),
        ({"estimated": True}, "geschätzt", "Schlussrechnung"),
        ({"occasion": "move_out", "next_instalment": None}, "Schlussrechnung 2026-000017", "Ihr Abschlag"),
        ({"occasion": "interim", "next_instalment": None}, "Ihr Abschlag unverändert", "neuer Abschlag"),
        ({"replaces": "2026-000003", "next_instalment": None}, "stornierte Rechnung 2026-000003", "Betrag 243,95"),
        ({"replaces": "2026-000003"}, "Betrag vor Verrechnung 243,95 €", "Zu zahlen"),
        ({"replaces": "2026-000003", "balance": "0.00"}, "Betrag vor Verrechnung 0,00 €", "nichts zu zahlen"),
    ],
)
def test_page_one_follows_the_case(changes, said, unsaid):
    first = pages(document("invoice", bill(**changes)))[0]
    assert said in first
    assert unsaid not in first


def test_a_business_gets_no_consumers_note():
    assert "§ 286" not in text(document("invoice", bill(), customer=CUSTOMER | {"consumer": False}))


def test_a_line_that_takes_back_an_interim_charge_names_its_bill():
    back = bill().lines[0].model_copy(update={"billed_with": "2025-000009", "net": Decimal("-181.00")})
    shown = text(document("invoice", bill(lines=[back, *bill().lines])))
    assert not missing(("Rücknahme aus Rechnung 2025-000009", "schon berechnet 19 % −181,00 €", "bleibt gültig"), shown)


def test_after_an_interim_bill_the_comparison_says_that_it_covers_the_year():
    rest = Period(first_day="2025-07-01", last_day="2025-12-31")
    assert "Abrechnungsjahres am 01.01.2025" in text(document("invoice", bill(supplied=rest)))
    assert "Abrechnungsjahres" not in text(document("invoice", bill()))


def test_why_a_tariff_is_closed_is_said_in_german():
    closed = TariffOption(tariff="small", net=None, chosen=False, reason="only up to 10000 kWh")
    shown = text(document("invoice", bill(comparison=[bill().comparison[0], closed])))
    assert "nicht möglich: nur bis 10.000 kWh" in shown
    assert "sparen" not in shown


def test_the_girocode_follows_the_epc_layout_and_its_size_limit():
    code = payload("Wärme", UTILITY.bank, Decimal("243.95"), "Rechnung 1")
    assert code.decode() == "BCD\n002\n1\nSCT\n\nWärme\nDE87123456781234567890\nEUR243.95\n\n\nRechnung 1"
    assert len(payload("ä" * 200, UTILITY.bank, Decimal("999999999.99"), "😀" * 200)) <= 331


@pytest.mark.parametrize(
    ("is_estimate", "said", "unsaid"),
    [
        (False, "Bitte nennen Sie uns Ihren Zählerstand", "§ 21 Abs. 1"),
        (True, "§ 21 Abs. 1", "Bitte nennen Sie uns Ihren Zählerstand"),
    ],
)
def test_only_an_estimate_for_want_of_a_reading_asks_for_one(is_estimate, said, unsaid):
    registers = [
        {"day": "2024-12-31", "kwh": 0, "source": "estimated"},
        {"day": "2025-12-31", "kwh": 10_000, "source": "estimated"},
    ]
    estimated = bill(meters=[{"meter_id": "M7", "role": "main", "registers": registers, "is_estimate": is_estimate}])
    written = text(document("invoice", estimated))
    assert said in written
    assert unsaid not in written
