"""Journal rows as DATEV takes them.

Amounts go gross to automatic accounts, from which DATEV fills the VAT return. It takes the VAT out of each booking by
itself, so we work out what it will find, and book any cent of difference straight to the VAT account.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from heatbill_accounting import clearing
from heatbill_accounting.chart import Chart
from heatbill_accounting.datev import MAX_TEXT_CHARS, Booking, Voucher
from heatbill_accounting.journal import VAT_TAKEN_FROM, Row
from heatbill_language import GERMAN
from heatbill_pricing.rounding import cents
from heatbill_pricing.vat import contained_in

NO_AUTOMATIC = 40  # the BU key "Aufhebung der Automatik"

_MIN_NAME_CHARS = 24

# For rows without a label: a connection's lines and the ledger's entries. The catalogue names those of early bills.
_NAMES = {
    "pool": "Schwimmbad",  # as such a row was always exported
    "contribution": "Baukostenzuschuss",
    "flat": "Hausanschluss",
    "option": "Anschlussoption",
    "soil": "Mehrlänge Erdreich",
    "building": "Mehrlänge Gebäude",
    "paved": "Befestigte Flächen",
    "work": "Zusatzleistungen",
    "discount": "Rabatt Anschluss",
    "option_credit": "Option angerechnet",
    "instalments_deducted": "Abschläge verrechnet",
    "payment": "Zahlung",
    "payment_returned": "Rücklastschrift",
    "set_off": "Verrechnung",
    clearing.TRANSFER: "Umbuchung",
    "refund": "Erstattung",
    "interest": "Verzugszinsen",
    "reminder_fee": "Mahngebühr",
    "returned_debit_fee": "Rücklastschriftgebühr",
    "waiver": "Erlass",
    "write_off": "Forderungsverlust",
    "opening_balance": "Saldenvortrag",
    "opening_instalments": "Saldenvortrag Abschläge",
}


def of_source(rows: list[Row], chart: Chart) -> list[Booking]:
    """Of one invoice, or of one contract's ledger entries."""
    if rows[0].is_of_invoice:
        found = list(_of_invoice(rows, chart))
    else:
        found = [booking for row in clearing.by_item(rows) for booking in _of_entry(row, chart)]
    return [booking for booking in found if booking.amount]


def _of_invoice(rows: list[Row], chart: Chart) -> Iterator[Booking]:
    automatic: dict[Decimal, Decimal] = defaultdict(Decimal)
    invoiced: dict[Decimal, Decimal] = defaultdict(Decimal)
    for row in rows:
        if row.credit == "revenue":
            vat = cents(row.amount, times=row.vat_percent, over=100)  # which is what DATEV finds in net + vat
            automatic[row.vat_percent] += vat
            yield _booking(row._replace(amount=row.amount + vat), chart)
        elif row.credit == "vat":
            invoiced[row.vat_percent] += row.amount
    for percent, vat in automatic.items():
        if difference := invoiced[percent] - vat:
            yield _rounding(rows[0]._replace(amount=difference, vat_percent=percent), chart)


def _of_entry(row: Row, chart: Chart) -> Iterator[Booking]:
    if "opening" in (row.debit, row.credit):
        yield _brought_forward(row, chart)
        return
    if row.debit in VAT_TAKEN_FROM and row.credit in VAT_TAKEN_FROM:  # a booking can have one automatic account only
        yield from _of_entry(row._replace(credit="debtors"), chart)
        yield from _of_entry(row._replace(debit="debtors"), chart)
        return
    yield _booking(row, chart)
    for role, sign in ((row.debit, -1), (row.credit, 1)):
        if role in VAT_TAKEN_FROM and (difference := row.vat - contained_in(row.amount, row.vat_percent)):
            booking = _rounding(row._replace(debit=role, amount=sign * difference), chart)
            yield booking if booking.debit in chart.settings.tax_keys else booking._replace(key=NO_AUTOMATIC)


def _brought_forward(row: Row, chart: Chart) -> Booking:
    """Net, and past the automatic, since the old books have declared its VAT."""
    booking = _booking(row._replace(amount=row.amount - row.vat), chart)
    is_automatic = row.vat_percent and booking.credit not in chart.settings.tax_keys
    return booking._replace(key=NO_AUTOMATIC if is_automatic else None)


def _booking(row: Row, chart: Chart) -> Booking:
    debit, credit = chart.account(row.debit, row), chart.account(row.credit, row)
    keys = chart.settings.tax_keys
    key = keys.get(debit) or keys.get(credit) if row.vat_percent else None
    return Booking(row.day, row.amount, debit, credit, key, _text(row), _voucher(row, chart))


def _text(row: Row) -> str:
    """A long label is cut, so that the contract still fits."""
    name = row.label or _NAMES.get(row.kind) or GERMAN.catalogue.terms["component"].get(row.kind, f"Erlös {row.kind}")
    takes_back = (row.amount < 0) != row.is_rebate and row.kind != clearing.TRANSFER
    storno = "Storno " if takes_back else ""
    contract = f" Vertrag {row.contract_id}"
    room = max(_MIN_NAME_CHARS, MAX_TEXT_CHARS - len(storno + contract))
    return storno + name[:room].rstrip() + contract


def _rounding(row: Row, chart: Chart) -> Booking:
    debit, credit = chart.account(row.debit, row), chart.account("vat", row)
    text = f"USt-Rundung Vertrag {row.contract_id}"
    return Booking(row.day, row.amount, debit, credit, None, text, _voucher(row, chart))


def _voucher(row: Row, chart: Chart) -> Voucher:
    is_supplied = row.supplied_on and row.supplied_on <= row.day  # A connection may be invoiced ahead.
    return Voucher(
        item=clearing.document_field(row),
        number=row.document if row.is_of_invoice and row.item else None,
        dated=row.dated if row.dated != row.day else None,
        supplied_on=row.supplied_on if is_supplied and chart.settings.exports_supply_date else None,
    )
