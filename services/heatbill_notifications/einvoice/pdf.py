"""Attaches the XML to typst's PDF/A-3 as an incremental update (ISO 32000, 7.5.6).

The original bytes stay, and with them the output intent and the document information. Nothing is parsed but the
catalog and the metadata, so the cost does not grow with the pages. This reads typst's layout, not that of any PDF.
"""

import re
import zlib

from heatbill_contracts.messages import Code
from heatbill_notifications.einvoice.frame import Addressed
from heatbill_notifications.einvoice.profiles import profile_for
from heatbill_notifications.einvoice.xmp import with_invoice

_HAS_ATTACHMENT = Code(
    "pdf_has_attachment", "the PDF has an attachment already; a bill's template must not attach files"
)
_NOT_FROM_TYPST = Code(
    "pdf_layout_unknown", "the PDF is not laid out as typst writes a PDF/A: nothing matches {detail}"
)


def embed(pdf: bytes, xml: bytes, bill: Addressed) -> bytes:
    profile = profile_for(bill.customer)
    xref_at = int(_find(rb"startxref\s+(\d+)\s+%%EOF", pdf[-64:]))
    trailer = _find(rb"(?s)\Axref\s+0 .*?trailer\s*<<(.*)>>", pdf[xref_at:])
    offsets = [int(offset) for offset in re.findall(rb"(\d{10}) \d{5} [fn]", pdf[xref_at:])]

    def body(number: int) -> bytes:
        """It ends where the next one starts: a title may hold any keyword."""
        end = min((offset for offset in offsets if offset > offsets[number]), default=xref_at)
        return _find(rb"(?s)obj\s*(.*\S)\s*endobj", pdf[offsets[number] : end])

    root, file = int(_find(rb"/Root (\d+)", trailer)), int(_find(rb"/Size (\d+)", trailer))
    catalog, specification = body(root), file + 1
    metadata = int(_find(rb"/Metadata (\d+)", catalog))
    xmp = with_invoice(_find(rb"(?s)stream\s(.*)\sendstream", body(metadata)), profile)
    name, parameters = profile.file_name, f"/Size {len(xml)}/ModDate(D:{bill.issued_on:%Y%m%d}000000Z)"
    objects = {
        root: _with_attachment(catalog, name, specification),
        metadata: _stream("/Type/Metadata/Subtype/XML", xmp),
        file: _stream(
            f"/Type/EmbeddedFile/Subtype/text#2Fxml/Params<<{parameters}>>/Filter/FlateDecode", zlib.compress(xml)
        ),
        specification: (
            f"<</Type/Filespec/F({name})/UF({name})/Desc(E-Rechnung)/AFRelationship/Alternative"
            f"/EF<</F {file} 0 R/UF {file} 0 R>>>>"
        ).encode(),
    }
    return _updated(pdf, objects, re.sub(rb"/Size \d+", b"/Size %d/Prev %d" % (specification + 1, xref_at), trailer))


def _with_attachment(catalog: bytes, name: str, specification: int) -> bytes:
    if b"/EmbeddedFiles" in catalog:
        raise ValueError(_HAS_ATTACHMENT())
    files = f"/EmbeddedFiles<</Names[({name}) {specification} 0 R]>>".encode()
    entries, extended = re.subn(rb"/Names\s*<<", b"/Names<<" + files, catalog[2:-2], count=1)
    return b"<<%b%b/AF[%d 0 R]>>" % (entries, b"" if extended else b"/Names<<%b>>" % files, specification)


def _stream(entries: str, content: bytes) -> bytes:
    return b"<<%b/Length %d>>\nstream\n%b\nendstream" % (entries.encode(), len(content), content)


def _updated(pdf: bytes, objects: dict[int, bytes], trailer: bytes) -> bytes:
    pdf, table = pdf + b"\n", b"xref\n0 1\n0000000000 65535 f\r\n"
    for number, body in sorted(objects.items()):
        table += b"%d 1\n%010d 00000 n\r\n" % (number, len(pdf))
        pdf += b"%d 0 obj\n%b\nendobj\n" % (number, body)
    return b"%b%btrailer\n<<%b>>\nstartxref\n%d\n%%%%EOF\n" % (pdf, table, trailer, len(pdf))


def _find(pattern: bytes, data: bytes) -> bytes:
    if found := re.search(pattern, data):
        return found[1]
    raise ValueError(_NOT_FROM_TYPST(detail=pattern.decode()))
