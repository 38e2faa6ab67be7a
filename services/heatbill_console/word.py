"""A Word file from plain HTML, for a text that its reader is to go on writing.

It knows h1, h2, h3, p and table, and within those b, and mark for what must be filled in.
"""

import io
import re
from collections.abc import Iterator
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import lxml.html
from lxml import etree
from lxml.builder import ElementMaker

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"

_MAIN = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_PARTS = {
    "[Content_Types].xml": f"""<Types xmlns="{_PACKAGE}/content-types">
        <Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
        <Override PartName="/word/document.xml" ContentType="{MEDIA_TYPE}.main+xml"/>
    </Types>""",
    "_rels/.rels": f"""<Relationships xmlns="{_PACKAGE}/relationships">
        <Relationship Id="rId1" Target="word/document.xml"
            Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/>
    </Relationships>""",
}
_HEADING_HALF_POINTS = {"h1": 40, "h2": 28, "h3": 23}
_TEXT_HALF_POINTS = 21
_A4_TWIPS = {"w": 11906, "h": 16838}
_MARGIN_TWIPS = 1304
_MAKER = ElementMaker(namespace=_MAIN, nsmap={"w": _MAIN})


def from_html(html: str) -> bytes:
    body = lxml.html.document_fromstring(html)[-1]
    blocks = [_table(block) if block.tag == "table" else _paragraph(block) for block in body]
    margins = dict.fromkeys(("top", "right", "bottom", "left"), _MARGIN_TWIPS)
    page = _w("sectPr", _w("pgSz", **_A4_TWIPS), _w("pgMar", **margins, header=0, footer=0, gutter=0))
    document = _w("document", _w("body", *blocks, page))
    file = io.BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for name, content in _PARTS.items():
            archive.writestr(name, content)
        archive.writestr("word/document.xml", etree.tostring(document, encoding="UTF-8", xml_declaration=True))
    return file.getvalue()


def _table(table: Any) -> Any:
    rows = table.findall(".//tr")
    width = (_A4_TWIPS["w"] - 2 * _MARGIN_TWIPS) // len(rows[0])
    rules = (_w(edge, val="single", sz=4, color="BBBBBB") for edge in ("top", "bottom", "insideH"))
    return _w(
        "tbl",
        _w("tblPr", _w("tblW", w=5000, type="pct"), _w("tblBorders", *rules), _w("tblLayout", type="fixed")),
        _w("tblGrid", *(_w("gridCol", w=width) for _ in rows[0])),
        *(_w("tr", *(_w("tc", _paragraph(cell)) for cell in row)) for row in rows),
    )


def _paragraph(block: Any) -> Any:
    if block.tag in _HEADING_HALF_POINTS:
        layout = [_w("keepNext"), _w("spacing", before=280, after=80), _w("outlineLvl", val=int(block.tag[1]) - 1)]
    else:
        layout = [_w("spacing", before=60, after=60)]
    return _w("p", _w("pPr", *layout), *_runs(block))


def _runs(block: Any) -> Iterator[Any]:
    pieces = [(block.text, block.tag)]
    for inner in block:
        pieces += [(inner.text_content(), inner.tag), (inner.tail, block.tag)]
    for text, tag in pieces:
        style = [_w("rFonts", ascii="Calibri", hAnsi="Calibri")]
        style += [_w("b")] if tag in ("b", "th", *_HEADING_HALF_POINTS) else []
        style += [_w("sz", val=_HEADING_HALF_POINTS.get(block.tag, _TEXT_HALF_POINTS))]
        style += [_w("highlight", val="yellow")] if tag == "mark" else []
        words = _w("t", re.sub(r"[ \n]+", " ", text or ""))
        words.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
        yield _w("r", _w("rPr", *style, _w("lang", val="de-DE")), words)


def _w(tag: str, /, *children: Any, **attributes: object) -> Any:
    return _MAKER(tag, *children, {f"{{{_MAIN}}}{name}": str(value) for name, value in attributes.items()})
