"""The instalments that a final invoice deducts, as a file inside its XML (section 14.8 (8) no. 2 UStAE)."""

import csv
from base64 import b64encode
from io import StringIO

from heatbill_contracts import InvoiceIssued
from heatbill_language import GERMAN, _
from heatbill_notifications.document import Invoice
from heatbill_notifications.einvoice.elements import field, group

FILE_NAME = "Abschlaege.csv"

_RELATED_DOCUMENT = "916"
_TITLE = _("Instalments received, and the VAT in them")
_COLUMNS = (_("Received on"), _("VAT rate in %"), _("Net in EUR"), _("VAT in EUR"), _("Gross in EUR"))


def of_instalments(bill: Invoice) -> str:
    """Empty for a document that deducts none in this way."""
    if not (isinstance(bill, InvoiceIssued) and bill.deduction == "annex"):
        return ""
    content = b64encode(_table(bill).encode("utf-8-sig")).decode()
    return group(
        "AdditionalReferencedDocument",
        field("IssuerAssignedID", FILE_NAME),
        field("TypeCode", _RELATED_DOCUMENT),
        field("Name", GERMAN.say(_TITLE)),
        field("AttachmentBinaryObject", content, mimeCode="text/csv", filename=FILE_NAME),
    )


def _table(bill: InvoiceIssued) -> str:
    """As a German spreadsheet reads it."""
    rows = [
        *(
            (GERMAN.day(paid.paid_on), GERMAN.number(paid.vat_percent), paid.vat, paid.amount)
            for paid in bill.instalments
        ),
        (GERMAN.say(_("All instalments")), "", bill.prepaid_vat, bill.prepaid),
        (GERMAN.say(_("Bill {number}"), number=bill.number), "", bill.vat, bill.gross),
        (GERMAN.say(_("Remainder after the instalments")), "", bill.vat - bill.prepaid_vat, bill.balance),
    ]
    writer = csv.writer(text := StringIO(), delimiter=";")
    writer.writerow(map(GERMAN.say, _COLUMNS))
    for label, percent, vat, gross in rows:
        writer.writerow([label, percent, *map(GERMAN.number, (gross - vat, vat, gross))])
    return text.getvalue()
