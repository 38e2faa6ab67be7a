"""What the pool's processes do. The PDF libraries are imported there alone."""

from collections.abc import Sequence
from io import BytesIO
from typing import Literal

from heatbill_notifications.document import Document, Invoice
from heatbill_utility import Utility


def files_for(stored: str, utility: Utility) -> tuple[bytes, bytes | None]:
    """The PDF, and the XRechnung if the customer gets one."""
    from heatbill_notifications import einvoice, pdf

    document = Document.model_validate_json(stored)
    pages, about = pdf.render(document, utility), document.about
    if not isinstance(about, Invoice):
        return pages, None
    xml = einvoice.xml_for(about, utility)
    return einvoice.embed(pages, xml, about), xml if document.customer.leitweg_id else None


def draft(stored: str, utility: Utility, form: Literal["pdf", "png"]) -> bytes:
    """Marked on every page, and with no e-invoice inside."""
    from heatbill_notifications import pdf
    from heatbill_notifications.pdf.draft_mark import marked

    return marked(pdf.render(Document.model_validate_json(stored), utility), form)


def merged(pdfs: Sequence[bytes], duplex: bool) -> tuple[bytes, int]:
    """One PDF, and its number of pages. With `duplex`, each starts on a sheet of its own."""
    from pypdf import PdfReader, PdfWriter

    writer, result = PdfWriter(), BytesIO()
    for pdf in pdfs:
        for page in PdfReader(BytesIO(pdf)).pages:
            writer.add_page(page)
        if duplex and len(writer.pages) % 2:
            writer.add_blank_page()
    writer.write(result)
    return result.getvalue(), len(writer.pages)
