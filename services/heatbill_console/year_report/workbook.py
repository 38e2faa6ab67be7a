"""The report as a workbook: a sheet for each section, with numbers as numbers and charts that follow their cells."""

from collections.abc import Sequence
from decimal import Decimal
from io import BytesIO
from typing import TYPE_CHECKING, Any

from heatbill_console.year_report.layout import Cell, Chart, Figure, Layout, Section, Table
from heatbill_pricing.rounding import places_of

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

_MAX_SHEET_NAME_CHARS = 31


def render(layout: Layout, utility_name: str) -> bytes:
    from openpyxl import Workbook  # slow to import

    book = Workbook()
    overview = book.worksheets[0]
    overview.title = layout.title
    _append(overview, [layout.title], is_bold=True)
    for row in ([utility_name], [], *layout.highlights):
        _append(overview, row)
    for section in layout.sections:
        _fill(book.create_sheet(section.title[:_MAX_SHEET_NAME_CHARS]), section)
    for sheet in book.worksheets:
        for letter, width in zip("ABCDEFGH", (44, *[20] * 7), strict=True):
            sheet.column_dimensions[letter].width = width
    book.save(file := BytesIO())
    return file.getvalue()


def _fill(sheet: "Worksheet", section: Section) -> None:
    _append(sheet, [section.title], is_bold=True)
    for text in (*section.warnings, *section.notes):
        _append(sheet, [text])
    if section.table:
        _append_table(sheet, section.table)
    if section.chart:
        _draw(sheet, section.chart, _append_table(sheet, section.chart.table))


def _append_table(sheet: "Worksheet", table: Table) -> int:
    """Returns the row of its titles."""
    from openpyxl.styles import Alignment

    _append(sheet, [])
    _append(sheet, table.titles, is_bold=True)
    titles_row = sheet.max_row
    for cell in sheet[titles_row][1:]:
        cell.alignment = Alignment(horizontal="right", wrap_text=True)
    for row in table.rows:
        _append(sheet, row)
    if table.total:
        _append(sheet, table.total, is_bold=True)
    return titles_row


def _append(sheet: "Worksheet", row: Sequence[Cell], *, is_bold: bool = False) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    cells = []
    for given in row:
        value: Any = given.value if isinstance(given, Figure) else given or None
        cells.append(cell := WriteOnlyCell(sheet, value))
        cell.font = Font(name="Calibri", size=11, bold=is_bold)
        if isinstance(given, Figure):
            cell.number_format = _number_format(given)
        elif given:
            cell.data_type = "s"  # A user's text that starts with = is no formula.
    sheet.append(cells)


def _number_format(figure: Figure) -> str:
    digits = f"#,##0.{'0' * places_of(Decimal(figure.value))}".rstrip(".")
    return f'{digits} "{figure.unit}"' if figure.unit else digits


def _draw(sheet: "Worksheet", chart: Chart, titles_row: int) -> None:
    from openpyxl.chart import BarChart, Reference

    bars, last_row = BarChart(), titles_row + len(chart.table.rows)
    bars.add_data(Reference(sheet, 2, titles_row, 1 + len(chart.series), last_row), titles_from_data=True)
    bars.set_categories(Reference(sheet, 1, titles_row + 1, 1, last_row))
    if chart.is_stacked:
        bars.grouping, bars.overlap = "stacked", 100
    bars.x_axis.delete = bars.y_axis.delete = False  # Excel hides axes that do not say so.
    bars.width = 22
    sheet.add_chart(bars, f"A{sheet.max_row + 2}")
