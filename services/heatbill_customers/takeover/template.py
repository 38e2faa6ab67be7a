"""An empty list to fill in, as a workbook. It is German, like all that a treasurer gets."""

from collections.abc import Iterable
from datetime import date
from io import BytesIO
from typing import NamedTuple

from heatbill_contracts.values import ONE_DAY, year_after
from heatbill_tables.wide_list import letter

_TEXT, _DAY, _KWH, _EUROS = "@", "DD.MM.YYYY", "#,##0", '#,##0.00 "€"'


class _Field(NamedTuple):
    header: str
    format: str
    example: str
    advice: str = ""


def workbook(billed_from: date, quantities: Iterable[str]) -> bytes:
    from openpyxl import Workbook  # slow to import
    from openpyxl.styles import Alignment, Font, PatternFill

    book, fields = Workbook(), _fields(billed_from, quantities)
    customers, guide = book.worksheets[0], book.create_sheet("Anleitung")
    customers.title, customers.freeze_panes = "Kunden", "C2"
    customers.append([field.header for field in fields])
    for index, field in enumerate(fields):
        column = customers.column_dimensions[letter(index)]
        column.width, column.number_format = max(len(field.header), len(field.example)) + 4, field.format
    guide.append(["Spalte", "Beispiel", "Hinweis"])
    for field in fields:
        guide.append([field.header, field.example, field.advice])
    for name, width in zip("ABC", (34, 32, 100), strict=True):
        guide.column_dimensions[name].width = width
    for cell in (*customers[1], *guide[1]):
        cell.font, cell.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor="1B2431")
        cell.alignment = Alignment(horizontal="left")
    book.save(file := BytesIO())
    return file.getvalue()


def _fields(billed_from: date, quantities: Iterable[str]) -> list[_Field]:
    year, eve, last_day = billed_from.year, billed_from - ONE_DAY, year_after(billed_from) - ONE_DAY
    asked = "Danach fragt Ihr Preisblatt: ja, nein oder eine Zahl."
    return [
        _Field("Kundennummer", _TEXT, "1001", "Pflicht. Eine Zeile je Haus. Zwei Häuser: zweimal dieselbe Nummer."),
        _Field("Nachname", _TEXT, "Muster", "Pflicht. Bei einer Firma steht hier ihr Name."),
        _Field("Vorname", _TEXT, "Josef"),
        _Field("Straße und Hausnummer", _TEXT, "Musterweg 1", "Pflicht. Dorthin geht die Rechnung."),
        _Field("PLZ", _TEXT, "12345", "Pflicht."),
        _Field("Ort", _TEXT, "Musterdorf", "Pflicht."),
        _Field("E-Mail", _TEXT, "josef.muster@example.org", "Leer: Die Rechnung kommt als Brief."),
        _Field("Gewerbe", _TEXT, "nein", "ja bei Firmen, Vereinen und Gemeinden."),
        _Field("Lieferadresse", _TEXT, "Am Anger 3", "Nur wenn das belieferte Haus woanders steht."),
        _Field("Anschlussleistung (kW)", "General", "15", "Pflicht."),
        *(_Field(name.capitalize(), "General", "", asked) for name in quantities),
        _Field("Lieferbeginn", _DAY, f"{last_day:01.%m.%Y}", f"Nur wenn er nach dem {billed_from:%d.%m.%Y} liegt."),
        _Field("Zählernummer", _TEXT, "67000100"),
        _Field(f"Verbrauch {year - 1} (kWh)", _KWH, "17.021", "Steht als Vorjahr auf der ersten Rechnung."),
        _Field(f"Zählerstand {eve:%d.%m.%Y} (kWh)", _KWH, "223.500", "Zeigt der Zähler MWh, ändern Sie die Einheit."),
        _Field(f"Zählerstand {last_day:%d.%m.%Y} (kWh)", _KWH, "240.443", "Leer, wenn noch nicht abgelesen."),
        _Field("Abschlag monatlich", _EUROS, "200,00 €", "Mit Umsatzsteuer."),
        _Field(f"Abschläge gezahlt {year}", _EUROS, "2.400,00 €", "Alles, was für dieses Jahr bisher gezahlt wurde."),
        _Field("Saldo alt", _EUROS, "310,50 €", "Offen aus früheren Jahren. Ein Guthaben bekommt ein Minus."),
        _Field("IBAN", _TEXT, "DE02 1203 0000 0000 2020 51", "Nur für Lastschriften."),
        _Field("Mandatsreferenz", _TEXT, "M-1001"),
        _Field("Mandatsdatum", _DAY, "01.03.2019", "Der Tag der Unterschrift. Ohne ihn wird nicht abgebucht."),
    ]
