"""What an auditor gets, read as their software would: by index.xml alone."""

import csv
import io
from collections import Counter
from decimal import Decimal
from zipfile import ZipFile

import pytest
from lxml import etree

from heatbill_cli.tax_audit import api
from heatbill_cli.tax_audit.table import Column
from tests.access import doors
from tests.console.visitors import FIRST_BILL, client_for

PAGE = "/accounting/tax-audit"


def read_export(content):
    archive = ZipFile(io.BytesIO(content))
    index = etree.parse(archive.open("index.xml"))
    etree.DTD(archive.open(index.docinfo.system_url)).assertValid(index)
    return {table.findtext("Name"): read_table(archive, table) for table in index.iter("Table")}


def read_table(archive, table):
    layout = table.find("VariableLength")
    records = archive.read(table.findtext("URL")).decode().split(layout.findtext("RecordDelimiter"))
    data = records[int(table.findtext("Range/From")) - 1 : -1]
    columns = layout.findall("VariableColumn")
    return [
        {column.findtext("Name"): value_of(column, cell) for column, cell in zip(columns, row, strict=True)}
        for row in csv.reader(data, delimiter=layout.findtext("ColumnDelimiter"))
    ]


def value_of(column, cell):
    if not cell:
        return None
    if column.find("Numeric") is not None:
        assert len(cell.partition(",")[2]) == int(column.findtext("Numeric/Accuracy"))
        return Decimal(cell.replace(",", "."))
    if column.find("Date") is not None:
        return "-".join(reversed(cell.split(".")))
    assert len(cell) <= int(column.findtext("MaxLength"))
    return cell


def cells(rows, names):
    return [tuple(row[name] for name in names.split()) for row in rows]


def sums(rows, key, amount):
    total = Counter()
    for row in rows:
        total[row[key]] += row[amount]
    return dict(total)


@pytest.mark.parametrize(
    ("text", "written"),
    [('Haus "Sonne"; Süd', "\"Haus 'Sonne'; Süd\""), ("a\r\nb", '"a  b"'), ("=1+1;@x", "\"'=1+1;'@x\"")],
)
def test_a_text_stays_one_cell_and_no_formula(text, written):
    assert Column("Name").written(text) == written


async def test_the_export_has_the_years_books_and_they_add_up(billed, site, clerk, monkeypatch):
    """The bill of 1,624.35 is credited by 119.00, then reversed and issued again, and 24.35 of it is paid."""
    async with client_for(app=site.app) as client:
        client.headers.update(await doors.key(billed, "admin"))

        async def send(method, path, **body):
            reply = await client.request(method, f"/api/{path}", json=body)
            assert reply.is_success, reply.text
            await billed.settle()

        today = {"issued_on": "2026-01-13"}
        await send("POST", "credit-notes", number=FIRST_BILL, lines=[{"text": "Kulanz", "net": "100.00"}], **today)
        await send("POST", "reversals", numbers=[FIRST_BILL], reason="Falsch", rebill=True, **today)
        await clerk.submit("/contract/account?id=a", "/account/payment", {"amount": "24.35"})
        await send("PATCH", "settings", values={"receivables": {"smallest_reminded": "9.00"}})
        await send("POST", "accounting/exports", month="2026-01")
        await clerk.submit("/contract/edit?id=a", "/contract/save", {"city": "Anderswo"})

        refused = await client.get("/api/tax-audit/export", params={"first_year": 2026, "last_year": 2025})
        assert refused.json()["problems"][0]["code"] == "audit_years_reversed"
        with monkeypatch.context() as small:
            small.setattr(api, "MAX_MB", 0)
            refused = await client.get("/api/tax-audit/export", params={"first_year": 2025, "last_year": 2025})
        assert refused.json()["problems"][0]["code"] == "audit_export_too_large"

    adviser = await site.member("read-only")
    assert "2026" in (await adviser.open(PAGE)).form(f"{PAGE}/export").inputs["last_year"].value_options
    content = await adviser.download(f"{PAGE}/export?first_year=2025&last_year=2026")
    tables = read_export(content)

    invoices = tables["Rechnungen"]
    assert cells(invoices, "Art Netto Brutto Ort") == [
        ("Abrechnung", 1365, Decimal("1624.35"), "Musterstadt"),
        ("Rechnungskorrektur", -100, -119, "Musterstadt"),
        ("Storno", -1265, Decimal("-1505.35"), "Musterstadt"),
        ("Abrechnung", 1365, Decimal("1624.35"), "Musterstadt"),
    ]
    assert sums(tables["Rechnungspositionen"], "Rechnung", "Netto") == sums(invoices, "Nummer", "Netto")
    assert sums(tables["Rechnungssteuer"], "Rechnung", "USt") == sums(invoices, "Nummer", "USt")
    assert cells(tables["Rechnungszaehler"], "Rechnung Anfangsstand Endstand")[0] == (FIRST_BILL, 0, 10_000)

    revenue = [row for row in tables["Journal"] if row["Haben"] == "Erlöse"]
    assert sums(revenue, "Beleg", "Betrag") == sums(invoices, "Nummer", "Netto")
    assert set(cells(revenue, "Sollkonto Habenkonto Leistungsdatum")) == {("10000", "8400", "2025-12-31")}
    closing = {row["Konto"]: row["Endsaldo"] for row in tables["Salden"] if row["Jahr"] == 2026}
    assert (closing["Erlöse"], closing["Debitoren"], sum(closing.values())) == (-1365, 1600, 0)
    assert cells(tables["Debitorensalden"], "Jahr Anfangssaldo Endsaldo") == [
        (2025, 0, Decimal("1624.35")),
        (2026, Decimal("1624.35"), 1600),
    ]
    assert cells(tables["Zahlungen"], "Datum Betrag Stand") == [("2026-01-13", Decimal("24.35"), "gebucht")]
    assert ("Zahlung", "Bank", Decimal("24.35")) in cells(tables["Kundenkonten"], "Art Soll Betrag")
    assert "datev/EXTF_Buchungsstapel_2026-01_1.csv" in ZipFile(io.BytesIO(content)).namelist()

    assert sorted(row["Stand"] for row in tables["Zaehlerstaende"]) == [0, 10_000]
    assert ("plain", "2024-01-01", "Arbeitspreis", 100) in cells(
        tables["Preise"], "Preisblatt Gueltig_von Bezeichnung Nettopreis"
    )
    moved = ("clerk", "Ort", "Musterstadt", "Anderswo")
    assert moved in cells(tables["Kundenaenderungen"], "Geaendert_von Feld Vorher Nachher")
    assert cells(tables["Einstellungsaenderungen"], "Einstellung Nachher") == [
        ("receivables.smallest_reminded", "9.00")
    ]
    assert invoices[0]["Einstellungen"] in {row["Stand"] for row in tables["Einstellungen"]}

    earlier = read_export(await adviser.download(f"{PAGE}/export?first_year=2024&last_year=2024"))
    assert earlier["Journal"] == earlier["Rechnungen"] == earlier["Zahlungen"] == []
    assert len(earlier["Zaehlerstaende"]) == 2, "the one at its end, and the next"
    assert cells(earlier["Protokoll"], "Benutzer Eingabe")[-1] == ("read-only", "2025-2026")


async def test_the_description_of_the_procedure_has_this_installations_facts(admin, clerk):
    async def text_for(visitor):
        archive = ZipFile(io.BytesIO(await visitor.download(f"{PAGE}/procedures")))
        return "".join(etree.parse(archive.open("word/document.xml")).getroot().itertext())

    assert "Nothing is booked yet" in (await clerk.open(PAGE)).text
    text = await text_for(admin)
    for fact in ("Musterwärme GmbH", "KontenrahmenSKR03", "Beraternummer1001", "1. Januar", "clerkSachbearbeitung"):
        assert fact in text
    assert "[Benutzer und ihre Rollen." in await text_for(clerk)
