"""What the pool's processes do. The PDF libraries are imported there alone."""

from collections.abc import Sequence
from io import BytesIO
from typing import Literal, NamedTuple

from heatbill_contracts import InstalmentsPlanned
from heatbill_notifications import mail_text
from heatbill_notifications.document import Document, Invoice
from heatbill_notifications.plan_wording import Planning
from heatbill_utility import Utility


class Files(NamedTuple):
    pdf: bytes
    xml: bytes | None = None
    """The XRechnung, if the customer gets one."""
    plan_xml: bytes | None = None
    """The e-invoice of the plan on a business's bill, whose PDF can hold only the bill's own."""


def files_and_mail_body(stored: str, utility: Utility) -> tuple[Files, str]:
    document = Document.model_validate_json(stored)
    files = _files(document, utility)
    _, body = mail_text.of_document(document, utility)
    return files, body


def _files(document: Document, utility: Utility) -> Files:
    from heatbill_notifications import einvoice, pdf

    pages, about = pdf.render(document, utility), document.about
    plan_xml = einvoice.plan_xml_for(about, utility) if isinstance(about, Planning) else None
    if isinstance(about, Invoice):
        xml = einvoice.xml_for(about, utility)
    elif isinstance(about, InstalmentsPlanned) and plan_xml:
        xml, plan_xml = plan_xml, None
    else:
        return Files(pages)
    return Files(einvoice.embed(pages, xml, about), xml if document.customer.leitweg_id else None, plan_xml)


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
