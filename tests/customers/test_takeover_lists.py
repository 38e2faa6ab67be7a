"""Reading a wide list, in the shapes that treasurers keep it in."""

from datetime import date, datetime
from decimal import Decimal
from io import BytesIO

import pytest
from openpyxl import Workbook, load_workbook

from heatbill_contracts.metering import as_sent
from heatbill_customers.takeover import template
from heatbill_customers.takeover.order import Order, parse_uses
from heatbill_customers.takeover.reading import read_list

FIRST_DAY = date(2025, 1, 1)
SHEETS = {"coop": {"mitglied"}, "gross-kunden": {"wohnflaeche"}}
WHO = "Kd.-Nr.;Name;Straße;PLZ;Ort;Leistung"
ANNA = "1;Anna Alt;Weg 1;12345;Dorf;15"
IBAN = "DE97500105170000000001"


@pytest.fixture
def read(tmp_path):
    def of(*lines, columns=(), known={}, **more):  # noqa: B006
        path = tmp_path / "liste"
        path.write_bytes(lines[0] if isinstance(lines[0], bytes) else "\r\n".join(lines).encode("cp1252"))
        order = Order(FIRST_DAY, "coop", date(2026, 1, 13), uses=parse_uses(columns))._replace(**more)
        return read_list(path, order, SHEETS, known)

    return of


def entries(found):
    assert found.problems == []
    return found.entries


def codes(remarks):
    return [remark.code for remark in remarks]


def readings(entry):
    return [(one.meter_id, as_sent(one.read_at), one.value, one.unit) for one in entry.past.readings]


def workbook(**sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := BytesIO())
    return file.getvalue()


SPELLINGS = {
    "contract_id": "Vertragsnr.|Vertrags-Nr|contract_id",
    "first_name": "Vorname|Vorname(n)",
    "house_number": "Hausnr.|Haus-Nr.|Hs.-Nr.|Hausnummer",
    "supply_street": "Lieferadresse|Abnahmestelle|Straße (Objekt)|Straße der Lieferstelle",
    "customer_group": "Kundengruppe|Gebäudeart",
    "email": "E-Mail|Email|Mailadresse|eMail-Adresse",
    "meter_id": "Zählernummer|Zähler-Nr.|Zaehlernr|WMZ-Nr.|Wärmemengenzähler Nr.|Zähler",
    "quantity:mitglied": "Mitglied|MITGLIED?|Mitglied (ja/nein)|Mitglied j/n|Genosse|Mitgliedschaft",
    "reading:2024-12-31": "Zählerstand 31.12.2024|Stand am 31.12.24|ZS 2024-12-31|31.12.2024|Endstand 2024|"
    "Anfangsstand 2025|Zählerstand 01.01.2025|Stand 31. Dezember 2024|Stand Dez. 2024|Zählerstand 12/2024|"
    "Zählerstand alt (31.12.2024)|Stand Ende 2024",
    "reading:2025-06-30:MWh": "Zählerstand 30.06.2025 (MWh)|Stand in MWh zum 30.6.25|Ablesung 30.06.2025 [mwh]",
    "heat_used:2024": "Verbrauch 2024|Vorjahresverbrauch|Verbrauch Vorjahr|Wärmeverbrauch 24|Jahresverbrauch 2024",
    "heat_used:2024:kWh": "Verbrauch 2024 (kWh)|kWh 2024|Verbrauch 2024/25 in kWh",
    "instalment": "Abschlag|Abschlag mtl.|monatl. Abschlag (€)|Monatsabschlag|Abschlag/Monat|Abschlag 2026|"
    "Abschlag ab 01.02.2026|Abschlag brutto in EUR",
    "quarterly_instalment": "Abschlag vierteljährlich|Quartalsabschlag",
    "instalments_paid:2025": "Abschläge gezahlt 2025|Gezahlte Abschläge 2025|Summe Abschläge 2025 (€)|Abschläge 2025|"
    "Vorauszahlungen 2025/26|bezahlt 2025|Abschlag gezahlt 2025|geleistete Abschlagszahlungen 2025|"
    "Abschläge gezahlt bis 31.12.2025",
    "instalment_paid:2025": "Abschlag Jan 2025|Abschlag 03/2025",
    "balance": "Saldo alt|Altsaldo|Saldovortrag|Saldo 31.12.2024|Offener Betrag|Rückstand|offen aus 2024|Restschuld|"
    "Saldo Vorjahr|Alter Saldo (€)|Übertrag 2024|Offene Posten|Altforderung|Rest aus 2024",
    "credit": "Guthaben|Guthaben Vorjahr",
    "mandate_id": "Mandatsreferenz|Mandatsref.|Mandats-Nr.|SEPA-Mandat",
    "mandate_signed_on": "Mandatsdatum|Mandat vom|Datum Mandat|Mandat unterschrieben am",
    "unused": "Bemerkung|Eichung bis|Telefon|Abschläge gezahlt 2024|Abschläge Soll 2025|Anzahl Abschläge|"
    "Baukostenzuschuss bezahlt|Nachzahlung 2025|Mitglied seit|Zählerstand Warmwasser 31.12.2024|Wohnfläche|Wert",
    "unclear": "Kontostand|Saldo 31.12.2025|Jahresabschlag|Abschlag netto|Nachzahlung 2024|Guthaben/Nachzahlung",
}


@pytest.mark.parametrize("use", SPELLINGS)
def test_headers_are_known_in_their_usual_spellings(read, use):
    titles = SPELLINGS[use].split("|")
    understood = {title: str(read(f"{WHO};{title}", f"{ANNA};7").columns[-1].use) for title in titles}
    assert understood == dict.fromkeys(titles, use)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Nr.;Nachname;Vorname;Str.;Nr.;PLZ Ort;kW", "1;Alt;Anna;Weg;1;01067 Dorf;15"),
        ("Lfd. Nr.;Mitgliedsnr.;Name, Vorname;Anschrift;Anschlusswert", "9;1;Alt, Anna;Weg 1, 01067 Dorf;15 kW"),
        ("Kundennummer;Kunde;Straße, Hausnr.;Postleitzahl;Wohnort;Leistung in kW", "1;Anna Alt;Weg 1;1067;Dorf;15,0"),
    ],
)
def test_names_and_addresses_are_put_together(read, header, row):
    contract = entries(read(header, row))["1"].contract
    assert (contract.name, str(contract.postal_address)) == ("Anna Alt", "Weg 1, 01067 Dorf")
    assert (contract.capacity_kw, contract.consumer, contract.starts_on) == (15, True, FIRST_DAY)


def test_a_workbook_may_have_titles_two_header_rows_sums_and_remarks(read):
    rows = [
        ["Nahwärme Dorf eG"],
        [],
        ["Kd-Nr", "Name", "Anschrift", "Leistung", "Zähler", "Zählerstand (MWh)", None, "Abschläge", "Saldo"],
        [None, None, None, "kW", None, datetime(2024, 12, 31), datetime(2025, 12, 31), 2025, "€"],  # noqa: DTZ001
        ["Oberdorf"],
        [1, "Anna Alt", "Weg 1, 12345 Dorf", 15, 700, 223.5, 240.443, 2400, 10.004999, "zahlt bar"],
        [2, "Gesamtschule", "Weg 2, 12345 Dorf", 90, 701, 1, 101, "-", "120,00-"],
        [None, "Summe", None, 105, None, None, None, 2500, -110],
        ["Stand: Januar 2026"],
    ]
    found = read(workbook(Notizen=[["Heizwerk", "Kessel"]], Kunden=rows))
    anna, school = entries(found).values()
    assert readings(anna) == [
        ("700", "2024-12-31", Decimal("223.5"), "MWh"),
        ("700", "2025-12-31", Decimal("240.443"), "MWh"),
    ]
    assert (anna.past.balance, anna.past.instalments_paid[0].amount, school.past.balance) == (10, 2400, -120)
    assert [line.number for line in found.skipped] == [5, 8, 9]
    assert [column.letter for column in found.columns.of("unused")] == ["J"]
    assert [(why.params["stated"], why.params["added"]) for why in found.warnings if why.code == "sum_row_differs"] == [
        ("2500.00", "2400.00")
    ]


def test_of_two_worksheets_with_lists_one_must_be_named(read):
    book = workbook(Alt=[WHO.split(";"), ANNA.split(";")], Neu=[WHO.split(";"), ANNA.replace("1;", "2;", 1).split(";")])
    assert codes(read(book).problems) == ["which_worksheet"]
    assert list(entries(read(book, worksheet="Neu"))) == ["2"]


@pytest.mark.parametrize(
    ("titles", "cells", "code", "answer"),
    [
        ("Abschläge gezahlt", "2400", "column_needs_year", "G=instalments_paid:2025"),
        ("Zähler;Stand alt", "7;100", "column_needs_day", "Stand alt=reading:2024-12-31"),
        ("Kontostand", "-5", "column_may_be_money", "G=balance"),
        ("Saldo 2025", "5", "balance_after_first_day", "G=unused"),
        ("Saldo;Rückstand", "5;5", "columns_of_same_use", "H=unused"),
        ("Abschlag 2025", "2.400,00", "instalment_or_sum", "G=instalments_paid:2025"),
        ("Abschlag;Abschlag 2025", "50;600", "instalment_or_sum", "H=instalments_paid:2025"),
    ],
)
def test_what_could_mean_two_amounts_is_asked(read, titles, cells, code, answer):
    assert codes(read(f"{WHO};{titles}", f"{ANNA};{cells}").problems) == [code]
    assert entries(read(f"{WHO};{titles}", f"{ANNA};{cells}", columns=[answer]))


@pytest.mark.parametrize(
    ("titles", "rows", "code"),
    [
        ("Guthaben", ["-5"], "negative_credit"),
        ("Abschläge 2025", ["-5"], "negative_instalments"),
        ("Saldo", ["0,125"], "not_an_amount"),
        ("Zähler", ["#NV"], "formula_failed"),
        ("Saldo", ["ca. 300"], "cell_not_a_number"),
        ("Zähler;Stand 31.12.2024", ["7;223.500"], "ambiguous_number"),
        ("Zähler;Stand 31.12.2024", [";5"], "reading_without_meter"),
        ("Zähler;Saldo", ["7;5", "8;5"], "balance_repeated"),
        ("Zähler", ["7", "7"], "list_row_repeated"),
        ("Zähler;Zählerwechsel am", ["7;01.07.2025"], "half_an_exchange"),
        ("Lieferende;Saldo", ["30.06.2024;5"], "ended_before_billing_with_money"),
        ("IBAN", [IBAN[:-1] + "2"], "not_an_iban"),
        ("Abschlag", ["200;50"], "cell_without_header"),
    ],
)
def test_a_faulty_row_is_named(read, titles, rows, code):
    problem = read(f"{WHO};{titles}", *(f"{ANNA};{row}" for row in rows)).problems[-1]
    assert (problem.code, problem.by_file_and_row()) == (code, ("liste", 1 + len(rows)))


def test_money_or_a_house_without_a_customer_is_not_given_to_the_row_above(read):
    header, anna = f"{WHO};Saldo", f"{ANNA};5"
    assert entries(read(header, anna, ";;;;;15;5"))  # a sum without a label
    assert codes(read(header, anna, ";;;;;;7").problems) == ["amount_of_nobody"]
    assert codes(read(header, anna, ";;Weg 2;12345;Dorf;12;").problems) == ["missing"]


def test_months_add_up_unless_the_list_has_their_sum_and_years_stay_apart(read):
    titles = "Abschlag Jan 25;Abschlag Feb 25;Abschlag Jan 26;Abschläge 2026;Rückstand;Guthaben"
    past = entries(read(f"{WHO};{titles}", f"{ANNA};100;150;70;2.400;;20,-"))["1"].past
    assert [(paid.year, paid.amount) for paid in past.instalments_paid] == [(2025, 250), (2026, 2400)]
    assert past.balance == -20


def test_a_quantity_is_one_for_a_cross_and_nothing_for_an_empty_cell(read):
    rows = (f"{number}{ANNA[1:]};{cell}" for number, cell in enumerate(["ja", "X", "nein", ""], 1))
    found = entries(read(f"{WHO};Mitglied", *rows))
    assert [entry.contract.quantities[0].value for entry in found.values()] == [1, 1, 0, 0]
    assert codes(read(WHO, ANNA).warnings) == ["list_lacks_quantity", "listed_without_meter"]


def test_a_row_may_name_its_sheet_and_be_a_business(read):
    found = read(f"{WHO};Tarif;Wohnfläche (m²);Kundenart", f"{ANNA};Groß-Kunden;120,5;gewerblich")
    contract = entries(found)["1"].contract
    assert (contract.price_sheet, contract.consumer) == ("gross-kunden", False)
    assert contract.on(FIRST_DAY).quantities == {"wohnflaeche": Decimal("120.5")}


@pytest.mark.parametrize(("cell", "group", "consumer"), [("Gewerbe", None, False), ("Schule", "Schule", True)])
def test_a_customer_group_that_only_tells_businesses_from_consumers_is_read_as_that(read, cell, group, consumer):
    [taken] = entries(read(f"{WHO};Kundengruppe", f"{ANNA};{cell}")).values()
    assert (taken.contract.customer_group, taken.contract.consumer) == (group, consumer)


def test_further_rows_are_further_houses_or_meters_and_keep_their_ids_when_sorted(read):
    header, home, barn = f"{WHO};Zähler", f"{ANNA};7", "1;Anna Alt;Anger 2;12345;Dorf;30;8"
    found = entries(read(header, home, ";;;;;;9", barn))
    assert {name: [meter.meter_id for meter in entry.contract.meters] for name, entry in found.items()} == {
        "1": ["7", "9"],
        "1-2": ["8"],
    }
    assert (found["1-2"].contract.street, found["1-2"].contract.supply_street) == ("Weg 1", "Anger 2")
    resorted = entries(read(header, barn, home, known={("1", "7"): "1", ("1", "8"): "1-2"}))
    assert (resorted["1"].contract.capacity_kw, resorted["1-2"].contract.capacity_kw) == (15, 30)


@pytest.mark.parametrize(
    ("titles", "rows"),
    [
        ("Zählerwechsel am;Zählernummer neu;Ausbaustand;Einbaustand", ["7;1000;5000;30.06.2025;8;9000;2"]),
        ("Einbau;Ausbau", ["7;1000;9000;;30.06.2025", "8;2;5000;30.06.2025;"]),
    ],
)
def test_a_meter_exchange_stands_in_one_row_or_in_two(read, titles, rows):
    found = read(f"{WHO};Zähler;Stand 31.12.2024;Stand 31.12.2025;{titles}", *(f"{ANNA};{row}" for row in rows))
    [entry] = entries(found).values()
    assert [reading[:3] for reading in readings(entry)] == [
        ("7", "2024-12-31", 1000),
        ("7", "2025-06-30", 9000),
        ("8", "2025-06-30", 2),
        ("8", "2025-12-31", 5000),
    ]
    assert [meter.removed_on for meter in entry.contract.meters] == [date(2025, 6, 30), None]


def test_rows_that_end_and_begin_within_the_year_have_their_own_readings_in_its_columns(read):
    header = f"{WHO};Zähler;Lieferbeginn;Lieferende;Stand 31.12.2024;Stand 31.12.2025"
    rows = f"{ANNA};7;2011;30.06.2025;1000;6000", "2;Bo Neu;Weg 1;12345;Dorf;15;7;01.07.2025;;6000;9000"
    anna, bo = entries(read(header, *rows, "3;Ehemalig;Weg 3;12345;Dorf;15;8;;30.06.2024;;")).values()
    assert [reading[1:3] for reading in readings(anna)] == [("2024-12-31", 1000), ("2025-06-30", 6000)]
    assert [reading[1:3] for reading in readings(bo)] == [("2025-06-30", 6000), ("2025-12-31", 9000)]


def test_a_reading_takes_its_day_and_unit_from_its_row(read):
    found = read(f"{WHO};Zähler;Ablesedatum;Zählerstand;Einheit", f"{ANNA};7;28.12.2024;12,5;mwh")
    assert readings(entries(found)["1"]) == [("7", "2024-12-28", Decimal("12.5"), "MWh")]


def test_megawatt_hours_without_their_unit_are_pointed_out(read):
    found = read(f"{WHO};Zähler;Stand 31.12.2024;Stand 31.12.2025", f"{ANNA};7;223,5;240,443")
    assert "listed_heat_is_odd" in codes(found.warnings)


def test_only_a_whole_mandate_is_used(read):
    cells = [f"{IBAN};M-1;01.03.2019", f"{IBAN};M-2;", "zahlt bar;;"]
    rows = (f"{number}{ANNA[1:]};{cell}" for number, cell in enumerate(cells, 1))
    whole, undated, cash = entries(read(f"{WHO};IBAN;Mandat;Mandat vom", *rows)).values()
    assert (whole.contract.mandate.signed_on, whole.incomplete_mandate) == (date(2019, 3, 1), None)
    assert (undated.contract.mandate, undated.incomplete_mandate.lacks) == (None, ["mandate_signed_on"])
    assert (cash.contract.mandate, cash.incomplete_mandate) == (None, None)


def test_the_template_is_read_whole_with_its_own_examples(read):
    book = load_workbook(BytesIO(template.workbook(FIRST_DAY, ["mitglied"])))
    book["Kunden"].append([cell.value for cell in book["Anleitung"]["B"][1:]])
    book.save(file := BytesIO())
    found = read(file.getvalue())
    assert found.columns.of("unused") == []
    assert entries(found)["1001"].past.balance == Decimal("310.50")
