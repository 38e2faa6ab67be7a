"""Files that were once misread, refused without need, or too much for the server."""

from datetime import date

import pytest

from heatbill_cli.folder.reading import read_folder
from heatbill_contracts.problems import Refusal
from heatbill_utility.file import read_utility_file
from tests.tables.workbooks import edited, with_rows, workbook

HEADER = "contract_id;name;street;postcode;city;consumer;price_sheet;capacity_kw;starts_on;meter_id"
ROW = "V-1;Anna Alt;Weg 1;01234;Ort;ja;afk;15,5;01.09.2018;07000001"
BOOK = workbook(HEADER.split(";"), ROW.split(";"))


@pytest.fixture
def read(tmp_path):
    """The folder, or what it is refused with."""

    def read(contracts=f"{HEADER}\n{ROW}", **others):
        for name, content in {"contracts": contracts, **others}.items():
            (tmp_path / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        try:
            return read_folder(tmp_path)
        except Refusal as refusal:
            return str(refusal)

    return read


def with_column(title, cell):
    return f"{HEADER};{title}\n{ROW};{cell}"


def book_with(title, cell):
    return workbook([*HEADER.split(";"), title], [*ROW.split(";"), cell])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ('<row r="1048577"><c><v>1</v></c></row>', "limit of 1048576 rows"),
        (f'<row r="3">{"<c/>" * 16_385}</row>', "row 3: a row may have 16384 cells"),
        (f'<row r="3"><c t="inlineStr"><is><t>{"a" * 32_768}</t></is></c></row>', "row 3: a cell may have 32767"),
        (f'<row r="3"><c>{"<v/>" * 200_000}</c></row>', "damaged"),
        ('<row r="2"><c><v>1</v></c></row>', "damaged"),
    ],
    ids=["far row", "wide row", "long cell", "stuffed cell", "row twice"],
)
def test_a_workbook_beyond_a_spreadsheets_own_limits_is_refused(read, rows, message):
    assert message in read(with_rows(BOOK, rows))


def test_a_workbook_may_have_a_formatted_cell_in_its_last_row(read):
    assert len(read(with_rows(BOOK, '<row r="1048576"><c r="XFD1048576" s="0"/></row>')).contracts) == 1


@pytest.mark.parametrize("title", ["instalment", "email", "ends_on", "e_bills"])
def test_a_formula_without_a_value_is_named(read, title):
    assert read(book_with(title, "=10*12")).startswith(f"contracts.csv, row 2, {title}: cell K2 has a formula")


@pytest.mark.parametrize(("cell", "instalment"), [(b"><f>1</f><v>120</v>", 120), (b' t="str"><f>1</f><v></v>', None)])
def test_a_formula_is_read_as_its_value_even_if_that_is_empty(read, cell, instalment):
    book = book_with("instalment", 777)
    book = edited(book, lambda sheet: sheet.replace(b' t="n"><v>777</v>', cell))
    assert next(read(book).contracts.in_order()).instalment == instalment


def test_a_formula_in_an_unused_column_does_no_harm(read):
    assert len(read(book_with("Probe", "=10*12")).contracts) == 1


@pytest.mark.parametrize("error", ["#NV", "#BEZUG!", "#NAME?"])
def test_the_error_of_a_formula_is_no_name(read, error):
    assert "row 2, name: " in read(f"{HEADER}\n{ROW.replace('Anna Alt', error)}")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("mac_roman", ["Jürgen Müller", "Jörg Alt", "Bäcker", "Anna Groß", "Ärztehaus", "Ali Özdemir", "René Alt"]),
        ("cp850", ["Jörg Alt", "Bäcker", "Müller", "Anna Groß", "Weiß", "Ali Özdemir", "MÜLLER", "René Alt"]),
        ("cp1250", ["Łucja Alt", "Przykład", "Michał", "Dąbrowski", "Wiśniewski", "Kamiński", "Dvořák", "Petrović"]),
        ("cp1254", ["Ayşe", "Örnekçi Yılmaz", "Örnekçı", "Doğan", "İpek", "Şahin"]),
    ],
)
def test_a_name_in_another_code_page_is_refused_and_not_garbled(read, encoding, names):
    for name in names:
        refusal = read(f"{HEADER}\r\n{ROW.replace('Anna Alt', name)}".encode(encoding))
        assert "contracts.csv, line 2: " in str(refusal), name
        assert "UTF-8" in refusal


def test_western_names_and_signs_are_read_from_a_windows_file(read):
    names = [
        "Jürgen Groß-Öztürk, ÄRZTEHAUS",
        "René François Lumière, Sacré-Cœur",
        "José Muñoz Juárez, João Gonçalves",
        "Søren Kjær, Åsa",
        "Miloš Hašek, Šimon Novotný, Žižek",
        "Haus „Sonne“ – O’Brien, D´Angelo",
        "120 m² zu 5 €/m³ bei 60°C nach §4, usw…",
    ]
    for name in names:
        assert (
            next(read(f"{HEADER}\n{ROW.replace('Anna Alt', name)}".encode("cp1252")).contracts.in_order()).name == name
        )


def test_a_german_postcode_that_lost_its_zero_is_named(read):
    assert read(f"{HEADER}\n{ROW.replace('01234', '1234')}").startswith("contracts.csv, row 2, postcode: '1234'")
    house = with_column("supply_street;supply_postcode;supply_city", "Weg 2;1234;Ort")
    assert read(house).startswith("contracts.csv, row 2, supply_postcode: '1234'")
    assert next(read(with_column("country", "AT").replace("01234", "1234")).contracts.in_order()).postcode == "1234"


@pytest.mark.parametrize("never", ["31.12.9999", "9999-12-31", "01.01.9999", "31.12.2999", date(9999, 12, 31)])
def test_the_last_day_of_the_calendar_is_no_end(read, never):
    meters = workbook(["contract_id", "meter_id", "role", "removed_on"], ["V-1", "07000001", "main", never])
    [contract] = read(book_with("Lieferende", never), meters=meters).contracts.in_order()
    assert (contract.ends_on, contract.meters[0].removed_on) == (None, None)


def test_the_last_day_of_the_calendar_is_no_start(read):
    assert "row 2, signed_on" in read(with_column("signed_on", "31.12.9999"))


def test_an_unused_column_is_named_in_every_table_of_a_folder(read, tmp_path):
    (tmp_path / "indices").mkdir()
    folder = read(
        with_column("Remarks;Telefon", "checked;110"),
        meters="contract_id;meter_id;role;Farbe\nV-1;07000001;main;rot",
        readings="meter_id;read_at;value;unit;Ableser\n07000001;31.12.2025;5;kWh;Ute",
        payments="contract_id;paid_on;amount;Kasse\nV-1;01.02.2025;5;bar",
        **{"indices/own": "Reihe;Zeitraum;Wert;Geprüft\nStr;2024-07;96,3;ja\nSumme;;96,3"},
    )
    assert (len(folder.contracts), folder.readings, len(folder.payments), len(folder.indices)) == (1, 1, 1, 1)
    assert {note.where: note.params["titles"] for note in folder.notes} == {
        "contracts.csv": ["Remarks", "Telefon"],
        "meters.csv": ["Farbe"],
        "payments.csv": ["Kasse"],
        "own.csv": ["Geprüft"],
    }


@pytest.mark.parametrize("title", ["Abschalg", "ABSCHLÄGE", "Monatsabschlag", "Abschlag (netto)", "instalments"])
def test_a_column_that_may_be_a_known_one_misspelt_is_refused(read, title):
    assert f"the column {title!r} is unknown; did you mean" in read(with_column(title, "120"))


@pytest.mark.parametrize(
    "text",
    [
        "[network.years.2025.average_kwh]\nEinfamilienhaus = 18.000",
        '[network.years.2025.average_kwh]\nEinfamilienhaus = "18.500"',
        "[network.years.2025]\ngreenhouse_gas_t = 1.600",
        "[network.degree_days]\n2025 = [500, 1.050]",
        "[receivables]\nsmallest_reminded = 1.000",
    ],
)
def test_a_thousands_point_in_the_settings_is_refused(tmp_path, text):
    (path := tmp_path / "utility.toml").write_text(text)
    with pytest.raises(Refusal, match=r"utility\.toml, .* looks like a thousands point"):
        read_utility_file(path)


def test_a_factor_or_a_text_in_the_settings_may_have_three_decimals(tmp_path):
    text = 'name = "1.000"\n[network.years.2025]\nfuel_kwh_per_kwh = 1.125\nprimary_energy_factor = 1.100'
    (path := tmp_path / "utility.toml").write_text(text + "\nrenewable_percent = 85.125")
    assert read_utility_file(path)["name"] == "1.000"
