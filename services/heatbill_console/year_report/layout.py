"""What a report is made of, whatever draws it."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple

from heatbill_console import charts
from heatbill_console.language import PageLanguage
from heatbill_contracts.reports import MONTHS
from heatbill_pricing.rounding import rounded

Unit = Literal["€", "kWh", "%", "ct/kWh", ""]

_MONTH_WIDTH = 100 / 12
_FILLED = 0.72
"""How much of a month's width its bars take."""


class Figure(NamedTuple):
    value: Decimal | int
    unit: Unit = ""


Cell = str | Figure | None
Series = tuple[str, Sequence[Decimal | int | None]]
"""A name, and a value for each month."""


def shown(cell: Cell, language: PageLanguage) -> str:
    if isinstance(cell, Figure):
        return f"{language.number(cell.value)}\N{NO-BREAK SPACE}{cell.unit}".strip()
    return "–" if cell is None else cell


class Highlight(NamedTuple):
    label: str
    figure: Figure | None
    remark: str


class Table(NamedTuple):
    """The first column names a row, and the others are figures."""

    titles: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    total: Sequence[Cell] | None = None


class Bar(NamedTuple):
    """In percent of the chart, from its top left corner."""

    x: float
    y: float
    width: float
    height: float
    series: int
    month: int


class Chart(NamedTuple):
    """A table of twelve months, whose first columns of figures are drawn as bars."""

    table: Table
    series: Sequence[str]
    unit: Unit
    is_stacked: bool

    @property
    def axis(self) -> charts.Axis:
        return charts.axis(edge for *_place, low, high in self._spans() for edge in (low, high))

    @property
    def bars(self) -> list[Bar]:
        axis, abreast = self.axis, 1 if self.is_stacked else len(self.series)
        width, margin = _MONTH_WIDTH * _FILLED / abreast, _MONTH_WIDTH * (1 - _FILLED) / 2
        bars = []
        for month, series, low, high in self._spans():
            x = month * _MONTH_WIDTH + margin + series % abreast * width
            height = axis.y(low) - axis.y(high)
            bars.append(Bar(round(x, 2), axis.y(high), round(width, 2), round(height, 2), series, month))
        return bars

    def _spans(self) -> Iterator[tuple[int, int, Decimal, Decimal]]:
        """Each bar's month and series, and its lower and its upper end."""
        for month, row in enumerate(self.table.rows):
            base = Decimal(0)
            for series, cell in enumerate(row[1 : 1 + len(self.series)]):
                if isinstance(cell, Figure) and cell.value:
                    end = base + cell.value
                    yield month, series, min(base, end), max(base, end)
                    base = end if self.is_stacked else base


class Section(NamedTuple):
    name: str
    title: str
    notes: Sequence[str]
    """What the figures mean. Where there is neither chart nor table, why not."""
    table: Table | None = None
    chart: Chart | None = None
    warnings: Sequence[str] = ()


class Layout(NamedTuple):
    title: str
    highlights: Sequence[Highlight]
    sections: Sequence[Section]


def by_month(series: Sequence[Series], unit: Unit, language: PageLanguage, *, is_stacked: bool = False) -> Chart:
    """Several stacked series get a column with their sum."""
    _, columns = language.say, list(series)
    if is_stacked and len(series) > 1:
        months = zip(*(values for _name, values in series), strict=True)
        columns.append((_("Total"), [sum(filter(None, month)) for month in months]))
    rows: list[list[Cell]] = [
        [language.term(month, "month"), *(_figure(values[month - 1], unit) for _name, values in columns)]
        for month in MONTHS
    ]
    totals = (Figure(sum(value for value in values if value is not None), unit) for _name, values in columns)
    table = Table([_("Month"), *(name for name, _values in columns)], rows, [_("Total"), *totals])
    return Chart(table, [name for name, _values in series], unit, is_stacked)


def share(part: Decimal | int, whole: Decimal | int) -> Figure | None:
    return Figure(rounded(part, 1, times=100, over=whole), "%") if whole > 0 else None


def _figure(value: Decimal | int | None, unit: Unit) -> Figure | None:
    return None if value is None else Figure(value, unit)
