"""A bill, line by line, for checking with a calculator."""

from collections.abc import Iterator
from decimal import Decimal

from heatbill_cli.terminal import console, say, table
from heatbill_contracts import InvoiceIssued
from heatbill_contracts.billing import Charges, Line
from heatbill_contracts.meter_statement import statements_of
from heatbill_language import ENGLISH


def print_bill(bill: Charges) -> None:
    shown, segment = table("Item", "Calculation", ">EUR"), None
    for line in bill.lines:
        if segment != (line.first_day, line.last_day):
            segment = line.first_day, line.last_day
            shown.add_row("", f"{line.first_day} to {line.last_day}", style="italic")
        shown.add_row(_item(line, bill), line.calculation, f"{line.net:,}")
    shown.add_section()
    shown.add_row("Net", "", f"{bill.net:,}")
    for total in bill.vat_totals:
        shown.add_row("VAT", f"{total.percent} % of {total.net:,}", f"{total.vat:,}")
    shown.add_row("Gross", "", f"{bill.gross:,}", style="bold")
    if isinstance(bill, InvoiceIssued):
        for item, note, amount in _set_against(bill):
            shown.add_row(item, note, f"{amount:,}")
        shown.add_row(*_outcome(bill), f"{abs(bill.asked_for):,}", style="bold")
    console.print(shown)
    if len(bill.comparison) > 1:
        say("\nBest tariff", "bold")
        for option in bill.comparison:
            cost = "does not qualify" if option.net is None else f"{option.net:,} EUR net"
            say(f"  {'*' if option.chosen else ' '} {option.label or option.tariff}: {cost} ({option.reason})")


def print_meters(bill: InvoiceIssued) -> None:
    """Each meter's real readings, in bold, among its computed registers."""
    for meter in statements_of(bill):
        say(f"\n{meter.title}", "bold")
        shown = table("Day", "How", f">Register in {meter.unit}", ">Used")
        for row in meter.rows:
            used = "" if row.used is None else f"{row.used:,}"
            shown.add_row(
                str(row.day), ENGLISH.message(row.how), f"{row.count:,}", used, style="bold" if row.is_read else ""
            )
        console.print(shown)
        for note in meter.notes:
            say(note)


def _set_against(bill: InvoiceIssued) -> Iterator[tuple[str, str, Decimal]]:
    """What leads from the gross amount to the amount due."""
    if bill.instalments:
        yield "Prepaid", f"{len(bill.instalments)} instalments", -bill.prepaid
    if bill.account is None:
        return
    for owed in bill.account.open_items:
        with_extras = ", with interest and fees" if owed.interest or owed.fees else ""
        yield "Still open", f"{owed.item}, due {owed.due_on}{with_extras}", owed.total
    if bill.account.credit:
        yield "On the account", "credit", -bill.account.credit


def _outcome(bill: InvoiceIssued) -> tuple[str, str]:
    if bill.asked_for > 0:
        return "To pay", f"by {bill.due_on}"
    return "Credit", f"{bill.refund:,} of it is refunded" if bill.refund else ""


def _item(line: Line, bill: Charges) -> str:
    """A line names its VAT rate where the lines of its days have several."""
    item = ENGLISH.charge(line.component, line.label).removesuffix(" price")
    if line.shortfall:
        item += ", shortfall"
    rates = {other.vat_percent for other in bill.lines if other.first_day == line.first_day}
    return f"{item} ({line.vat_percent} % VAT)" if len(rates) > 1 else item
