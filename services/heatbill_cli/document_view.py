"""An invoice of any kind or a credit note, under its heading."""

from heatbill_cli.bill_view import print_bill, print_meters
from heatbill_cli.terminal import print_table, say
from heatbill_contracts import InvoiceCredited, InvoiceIssued


def print_document(document: InvoiceIssued | InvoiceCredited) -> None:
    say(_heading(document), "bold")
    house = f", for {document.supply_address}" if document.supply_address else ""
    say(f"To {document.customer.name}, customer {document.customer.customer_id or document.contract_id}{house}\n")
    if isinstance(document, InvoiceIssued):
        print_bill(document)
        print_meters(document)
    else:
        _print_credit_note(document)


def _heading(document: InvoiceIssued | InvoiceCredited) -> str:
    whose = f"{document.number} for contract {document.contract_id}"
    if isinstance(document, InvoiceCredited):
        return f"Credit note {whose}: it corrects {document.original_number}"
    if document.kind == "one_off":
        return f"One-off invoice {whose}"
    return f"Bill {whose}: {document.consumption_kwh:,} kWh, {document.supplied}"


def _print_credit_note(note: InvoiceCredited) -> None:
    rows = [(line.label, line.net) for line in note.lines]
    rows += [(f"VAT, {total.percent} % of {total.net:,}", total.vat) for total in note.vat_totals]
    rows.append(("Credited", note.gross))
    if note.amount_due is not None:
        rows.append(("Still to pay" if note.amount_due >= 0 else "Credit on the account", abs(note.amount_due)))
    print_table(("Item", ">EUR"), ((item, f"{amount:,}") for item, amount in rows))
