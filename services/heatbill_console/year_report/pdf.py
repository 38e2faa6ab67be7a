"""The report on A4. Its texts reach the template as JSON, so none is read as markup."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from font_source_sans_pro import font_directory

from heatbill_console.language import PageLanguage
from heatbill_console.year_report.layout import Cell, Chart, Layout, Table, shown

_TEMPLATE = Path(__file__).with_name("report.typ")


def render(layout: Layout, utility_name: str, language: PageLanguage) -> bytes:
    import typst  # slow to import

    _ = language.say
    data = {
        "title": layout.title,
        "utility": utility_name,
        "language": language.code,
        "annex": _("The figures by month"),
        "highlights": [[label, shown(figure, language), remark] for label, figure, remark in layout.highlights],
        "sections": [
            section._asdict()
            | {
                "table": section.table and _table(section.table, language),
                "chart": section.chart and _chart(section.chart, language),
            }
            for section in layout.sections
        ],
    }
    fonts = typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=[font_directory])
    pdf = typst.Compiler(_TEMPLATE, font_paths=fonts).compile(sys_inputs={"data": json.dumps(data)})
    assert isinstance(pdf, bytes), "a PDF is one file"
    return pdf


def _table(table: Table, language: PageLanguage) -> dict[str, Any]:
    def texts(row: Sequence[Cell]) -> list[str]:
        return [shown(cell, language) for cell in row]

    return {"titles": table.titles, "rows": list(map(texts, table.rows)), "total": table.total and texts(table.total)}


def _chart(chart: Chart, language: PageLanguage) -> dict[str, Any]:
    axis = chart.axis
    return {
        "series": chart.series,
        "unit": chart.unit,
        "ticks": [[axis.y(tick), language.number(tick)] for tick in axis.ticks],
        "bars": [bar._asdict() for bar in chart.bars],
        "table": _table(chart.table, language),
    }
