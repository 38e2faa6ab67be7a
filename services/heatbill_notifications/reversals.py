"""What a reversal takes back. A bill's credit notes are reversed with it, so nothing is taken back twice."""

from heatbill_contracts import InvoiceCredited, InvoiceIssued, InvoiceReversed
from heatbill_contracts.billing import Line
from heatbill_contracts.values import ZERO
from heatbill_language import GERMAN, _


def taken_back(reversal: InvoiceReversed) -> InvoiceIssued:
    """The bill as its credit notes have left it, with their lines as negative ones."""
    bill, totals = reversal.original, reversal.vat_totals
    if not reversal.credit_notes:
        return bill
    credited = [_negated(line, note) for note in reversal.credit_notes for line in note.lines]
    net = sum((total.net for total in totals), ZERO)
    amounts = {
        "net": net,
        "vat": reversal.gross - net,
        "gross": reversal.gross,
        "balance": reversal.gross - bill.prepaid,
    }
    return bill.model_copy(update={"lines": [*bill.lines, *credited], "vat_totals": totals, **amounts})


def _negated(line: Line, note: InvoiceCredited) -> Line:
    label = GERMAN.say(_("Credit note {number}: {label}"), number=note.number, label=line.label)
    return line.model_copy(update={"label": label, "net": -line.net})
