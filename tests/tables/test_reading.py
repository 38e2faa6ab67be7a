from datetime import date, datetime, time
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from heatbill_cli.folder.layouts import TABLES
from heatbill_tables import read_table

CLEAN = "meter_id,read_at,value,unit\n007,2025-12-31,1234.5,MWh\nZä-2,2025-06-30,20000,MWh\n"
GERMAN = "Zählernummer;Ablesedatum;Zählerstand;Einheit\n007;31.12.2025;1.234,5;MWh\nZä-2;30.6.25;20.000;MWh\n"
EXPECTED = [
    {"meter_id": "007", "read_at": date(2025, 12, 31), "value": Decimal("1234.5"), "unit": "MWh"},
    {"meter_id": "Zä-2", "read_at": date(2025, 6, 30), "value": 20_000, "unit": "MWh"},
]
shares_a_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.fixture
def read(tmp_path):
    def read(content, decimal=None):
        path, problems = tmp_path / "readings.csv", []
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        rows = [row.values for row in read_table(path, TABLES["readings"], problems, decimal)]
        return "\n".join(map(str, problems)) or rows

    return read


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", [CLEAN, GERMAN], ids=["clean", "german"])
def test_the_encoding_makes_no_difference(read, text, encoding):
    assert read(text.replace("\n", "\r\n").encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        GERMAN.replace(";", "\t"),
        GERMAN.replace(";", " ; "),
        GERMAN.replace("\n", ";;\n\n"),
        GERMAN.replace("\n", "\r"),
        GERMAN + "Summe;;21.234,5\n",
        "sep=;\nAblesung 2025, Netz Süd;;;\n;;;\n" + GERMAN,
        GERMAN.replace("Zählernummer", "ZAEHLERNUMMER").replace("007", '="007"'),
        GERMAN.replace("1.234,5", "1\u00a0234,5"),
        GERMAN.replace(";Einheit", " (MWh)").replace(";MWh", ""),
        GERMAN.replace(";Einheit", " in MWh").replace(";MWh", ""),
        CLEAN.replace("1234.5", '"1,234.5"').replace("2025-12-31", "12/31/2025").replace("2025-06-30", "6/30/2025"),
    ],
)
def test_a_table_as_people_save_it_gives_the_same_rows(read, text):
    assert read(text) == EXPECTED


def test_a_workbook_gives_the_same_rows(read):
    book = workbook(["Ablesung"], [], ["Zählernummer", "Ablesedatum", "Zählerstand (MWh)"])
    book.active.append([7, date(2025, 12, 31), 1234.4 + 0.1])
    book.active.append(["Zä-2", "30.06.2025", 20_000])
    book.active["A4"].number_format = "000"
    book.create_sheet("Notizen", 0).append(["nichts"])
    assert read(book) == EXPECTED


def test_midnight_in_a_workbook_is_a_time_and_not_the_end_of_that_day(read):
    midnight = datetime.combine(date(2025, 12, 31), time())
    book = workbook(
        ["meter_id", "read_at", "value", "unit"], ["m", midnight, 1, "kWh"], ["m", midnight.date(), 2, "kWh"]
    )
    assert [row["read_at"] for row in read(book)] == [midnight, midnight.date()]


@pytest.mark.parametrize(("decimal", "value"), [("comma", 1234), ("point", Decimal("1.234"))])
def test_an_ambiguous_number_names_the_option_that_settles_it(read, decimal, value):
    text = "meter_id;read_at;value;unit\nm;2025-12-31;1.234;MWh\n"
    assert (
        read(text)
        == "readings.csv, row 2, value: '1.234' could be 1.234 or 1234; say --decimal point or --decimal comma"
    )
    assert read(text, decimal)[0]["value"] == value


def test_the_products_own_format_has_a_decimal_point(read):
    assert read("meter_id,read_at,value,unit\nm,2025-12-31,1.234,MWh\n")[0]["value"] == Decimal("1.234")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "readings.csv: no header row"),
        (b"%PDF-1.7\n\x00\x81", "this is no text"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (CLEAN.encode() + "Zä-3,2025-06-30,1,MWh\n".encode("cp1252"), "mixed encodings"),
        (CLEAN.replace("unit", "units"), "row 1: the column 'units' is unknown; did you mean 'unit'?"),
        (CLEAN.replace("read_at", "meter_id"), "the column 'meter_id' is there twice"),
        (CLEAN.replace("1234.5", "1234,5"), "row 2: 'MWh' stands under no header"),
        (CLEAN.replace("007", '"007'), "row 2: the row cannot be read"),
        (CLEAN.replace("007", "7.1E+12"), "a spreadsheet has turned this text"),
        (CLEAN.replace("2025-06-30", "31.06.2025"), "row 3, read_at: '31.06.2025' is not a date"),
        (CLEAN.replace("2025-06-30", "01/02/2025"), "could be 2025-02-01 or 2025-01-02"),
        (CLEAN.replace("value", "value (kWh)"), "the row says 'MWh', but the header says 'kWh'"),
        (CLEAN + "x" * 200_000, "row 4: the row cannot be read"),
        (CLEAN + "m,never,1,kWh\n" * 2_000, "reading stops here, after 1000 problems"),
    ],
    ids=range(15),
)
def test_what_cannot_be_read_is_named(read, content, message):
    assert message in read(content)


@shares_a_folder
@given(st.lists(st.decimals(0, 10**7, places=3), min_size=1, max_size=5), st.booleans(), st.booleans())
def test_a_number_is_read_right_or_called_ambiguous_but_never_misread(read, numbers, german, grouped):
    texts = [format(each.normalize(), ",f" if grouped else "f") for each in numbers]
    texts = [text.translate(str.maketrans(",.", ".,")) if german else text for text in texts]
    result = read("meter_id;read_at;value;unit\n" + "".join(f"m;2025-12-31;{text};kWh\n" for text in texts))
    assert "--decimal" in result if isinstance(result, str) else [row["value"] for row in result] == numbers


@shares_a_folder
@given(st.integers(0, len(GERMAN)), st.binary(max_size=12) | st.text('";,\n\r.-/:T09²', max_size=12).map(str.encode))
def test_damage_gives_rows_or_problems_that_name_the_file(read, at, noise):
    result = read(GERMAN.encode()[:at] + noise + GERMAN.encode()[at:])
    assert result.startswith("readings.csv") if isinstance(result, str) else len(result) >= 2
