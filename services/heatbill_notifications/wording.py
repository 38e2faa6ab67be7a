"""The names that PDFs, mails and e-invoices share, in the catalogue's German."""

import re

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.indices import Adjustment, ClauseResult, PriceMove
from heatbill_contracts.prices import STANDARD
from heatbill_contracts.standing import OLD_BALANCE
from heatbill_language import GERMAN, _


def tariff(name: str, label: str | None = None) -> str:
    """It must fit into "im ...", which not every label does by itself."""
    if label is None:
        return dict(GERMAN.terms("tariff_title")).get(name) or GERMAN.say(_("{name} tariff"), name=name)
    is_a_title = label.split()[0].lower().endswith("tarif")
    return label if is_a_title else GERMAN.say(_('"{label}" tariff'), label=label)


def billed_tariff(bill: InvoiceIssued) -> str:
    labels = {option.tariff: option.label for option in bill.comparison}
    return tariff(bill.tariff, labels.get(bill.tariff))


def item(name: str | None) -> str:
    """An account's item: an invoice number, or an instalment's month. None is a debit that paid no item."""
    if name is None:
        return GERMAN.say(_("Debited amount"))
    if name == OLD_BALANCE:
        return GERMAN.say(_("Balance brought forward"))
    if name.startswith(("fee ", "refund ")):
        return GERMAN.say(_("Fee or reclaimed amount"))
    if month := re.fullmatch(r"(\d{4})-(\d\d)", name):
        return GERMAN.say(_("Instalment {month}/{year}"), month=month[2], year=month[1])
    return GERMAN.say(_("Bill {number}"), number=name)


def price(key: str, change: Adjustment) -> str:
    """`small.energy.2` is the second tier of the small tariff's energy price."""
    table, _dot, row = key.rpartition(".")
    moves = _moves_of(table, change)
    owner, label = table.rpartition(".")[0], _charge(table, change)
    if owner not in ("", STANDARD):
        label = f"{label} ({tariff(owner, moves[0].tariff_label)})"
    has_tiers = row != "1" or len(moves) > 1
    return GERMAN.say(_("{price}, tier {row}"), price=label, row=row) if has_tiers else label


def clause_prices(clause: ClauseResult, change: Adjustment) -> str:
    """Those of the clause's prices that the document is about."""
    return ", ".join(dict.fromkeys(_charge(table, change) for table in clause.tables if _moves_of(table, change)))


def formula(clause: ClauseResult) -> str:
    text = clause.formula.replace(".", ",").replace("(old)", " " + GERMAN.say(_("before")))
    if clause.formula.startswith("P(old)"):
        text = GERMAN.say(_("previous price")) + text[text.index(" ×") :]
    if clause.term_places is None:
        return text
    return GERMAN.say(_("{formula}, each term rounded to {places} decimals"), formula=text, places=clause.term_places)


def _charge(table: str, change: Adjustment) -> str:
    return GERMAN.charge(table.rpartition(".")[2], _moves_of(table, change)[0].label)


def _moves_of(table: str, change: Adjustment) -> list[PriceMove]:
    return [move for move in change.moves if move.key.rpartition(".")[0] == table]


def supply_note(bill: InvoiceIssued) -> str | None:
    """When a connection was supplied (§ 14 (4) no. 6 UStG). Before that, its invoice is one for an advance."""
    texts = {
        "done": _("The work was finished on {day} (day of supply)."),
        "expected": _("This is an invoice in advance. We expect to finish the work on {day}."),
        "open": _("This is an invoice in advance. The day of supply has not been agreed yet."),
    }
    return GERMAN.say(texts[bill.supply], day=GERMAN.day(bill.supplied.last_day)) if bill.supply else None
