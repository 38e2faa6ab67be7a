"""The German text of an e-invoice."""

from collections.abc import Iterator

from heatbill_contracts import InvoiceIssued, InvoiceReversed
from heatbill_contracts.billing import Line
from heatbill_notifications import german

SAMPLE = "Muster, keine echte Rechnung. Bitte nicht bezahlen."


def name(line: Line) -> str:
    return line.label or f"Fernwärme: {german.component(line.component)}"


def detail(line: Line) -> str:
    arithmetic = german.connection_calculation(line) if line.label else german.calculation(line)
    return f"Bereits berechnet mit Rechnung {line.billed_with}: {arithmetic}" if line.billed_with else arithmetic


def notes(bill: InvoiceIssued | InvoiceReversed) -> Iterator[str]:
    if isinstance(bill, InvoiceReversed):
        original = bill.original
        yield f"Stornorechnung zur Rechnung {original.number} vom {german.day(original.issued_on)}: {bill.reason}"
        yield from _instalments(original, "Nicht mehr angerechnete Abschläge")
        return
    if bill.replaces:
        yield f"Diese Rechnung ersetzt die stornierte Rechnung {bill.replaces}."
    if bill.estimated:
        yield "Der Verbrauch ist ganz oder teilweise geschätzt."
    if bill.kind == "connection" and bill.customer.consumer:
        yield "Sie sind verpflichtet, diese Rechnung zwei Jahre aufzubewahren (§ 14b Abs. 1 UStG)."
    yield from _instalments(bill, "Angerechnete Abschläge")


def _instalments(bill: InvoiceIssued, title: str) -> Iterator[str]:
    """§ 14 (5) UStG wants the VAT in them, for which EN 16931 has no field."""
    for percent in sorted({each.vat_percent for each in bill.instalments}):
        paid = [each for each in bill.instalments if each.vat_percent == percent]
        gross, vat = sum(each.amount for each in paid), sum(each.vat for each in paid)
        yield (
            f"{title}: {german.number(gross)} €, davon {german.number(gross - vat)} € netto "
            f"und {german.number(vat)} € Umsatzsteuer zu {german.number(percent)} %."
        )


def terms(bill: InvoiceIssued | InvoiceReversed) -> str:
    if isinstance(bill, InvoiceReversed):
        return f"Die Rechnung {bill.original.number} ist aufgehoben. Zahlungen darauf werden verrechnet oder erstattet."
    if bill.replaces:
        settled = "ziehen wir per SEPA-Lastschrift ein" if bill.direct_debit else "zahlen Sie bitte ohne Abzug"
        return (
            f"Was Sie auf die Rechnung {bill.replaces} gezahlt oder daraus erhalten haben, ist hier nicht "
            f"berücksichtigt und wird verrechnet. Was danach offen bleibt, {settled}, "
            f"fällig am {german.day(bill.due_on)}."
        )
    if bill.balance < 0:
        return f"Ihr Guthaben von {german.euro(-bill.balance)} wird verrechnet oder erstattet."
    if not bill.balance:
        return "Es ist nichts zu zahlen."
    if bill.direct_debit:
        return f"Wir ziehen {german.euro(bill.balance)} per SEPA-Lastschrift ein. Bitte überweisen Sie nicht."
    return f"Bitte zahlen Sie {german.euro(bill.balance)} bis zum {german.day(bill.due_on)} ohne Abzug."
