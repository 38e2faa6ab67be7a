"""index.xml, by the Beschreibungsstandard für die Datenüberlassung."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lxml import etree
from lxml.builder import E

from heatbill_cli.tax_audit.table import PLACES, Column, Table, Years
from heatbill_utility import Utility

DTD = "gdpdu-01-03-2019.dtd"
COLUMN_DELIMITER = ";"
RECORD_DELIMITER = "\r\n"


class Written(NamedTuple):
    table: Table
    rows: int
    widths: list[int]
    """Of each column's longest value."""


def index_xml(utility: Utility, years: Years, tables: Sequence[Written]) -> bytes:
    letterhead = utility.effective_letterhead
    supplier = E.DataSupplier(
        E.Name(utility.name),
        E.Location(letterhead.city if letterhead else ""),
        E.Comment(f"Wärmeabrechnung mit heatbill, {years.first_day:%d.%m.%Y} bis {years.last_day:%d.%m.%Y}"),
    )
    media = E.Media(E.Name("Wärmeabrechnung"), *map(_table, tables))
    xml: bytes = etree.tostring(
        E.DataSet(E.Version("1.0"), supplier, media),
        encoding="UTF-8",
        xml_declaration=True,
        doctype=f'<!DOCTYPE DataSet SYSTEM "{DTD}">',
        pretty_print=True,
    )
    return xml.replace(b"&#13;\n", b"&#13;&#10;")  # so that no editor can change the record delimiter


def _table(written: Written) -> Any:
    table = written.table
    layout = E.VariableLength(
        E.ColumnDelimiter(COLUMN_DELIMITER),
        E.RecordDelimiter(RECORD_DELIMITER),
        E.TextEncapsulator('"'),
        *map(_column, table.columns, written.widths),
    )
    return E.Table(
        E.URL(table.file_name),
        E.Name(table.name),
        E.Description(table.about),
        E.UTF8(),
        E.DecimalSymbol(","),
        E.DigitGroupingSymbol("."),
        E.Range(E.From("2")),  # The first row has the titles.
        layout,
    )


def _column(column: Column, width: int) -> Any:
    if column.kind in PLACES:
        kind = [E.Numeric(E.Accuracy(str(PLACES[column.kind])))]
    elif column.kind == "day":
        kind = [E.Date(E.Format("DD.MM.YYYY"))]
    else:
        kind = [E.AlphaNumeric(), E.MaxLength(str(width))]
    about = [E.Description(column.about)] if column.about else []
    return E.VariableColumn(E.Name(column.name), *about, *kind)
