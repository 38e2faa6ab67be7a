"""Reminding one customer on one day: the set-off before a letter, and the letter itself."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from heatbill_contracts import ReminderIssued
from heatbill_contracts.values import ONE_DAY
from heatbill_pricing.sheets import Sheet
from heatbill_receivables import rates
from heatbill_receivables.account.dunning import Dunning, Letter
from heatbill_receivables.account.facts import Fact, Reminded, SetOff
from heatbill_receivables.account.items import Claim
from heatbill_receivables.book import Book, add_jointly
from heatbill_receivables.dunning.debtors import Debtor
from heatbill_utility import Utility

LETTER_PREFIX = "letter/"


class Draft(NamedTuple):
    """A letter that has not been issued."""

    debtor: Debtor
    letter: Letter
    day: date


def letter_id(contract_id: str, item: str, day: date) -> str:
    """By its oldest item."""
    return f"{LETTER_PREFIX}{contract_id}/{item}/{day}"


def interest_through(claims: Iterable[Claim]) -> date | None:
    """The day before the first half-year without a base rate. None if no interest waits for one."""
    without_rate = min(filter(None, (item.accrual.waits_for for _, item in claims)), default=None)
    return without_rate - ONE_DAY if without_rate else None


def drafts(
    debtors: Sequence[Debtor],
    day: date,
    utility: Utility,
    letter_of: Callable[[Dunning], Letter | None] = Dunning.letter_due,
) -> list[Draft]:
    """The letters that are left once credit on one of a customer's contracts has paid what is overdue on the others."""
    found = []
    for debtor in debtors:
        letter = None if debtor.stop else letter_of(debtor.dunning(day, utility))
        if letter and any(book.state(day).credit for book in debtor.books.values()):
            _set_off(Draft(debtor, letter, day))
            letter = letter_of(debtor.dunning(day, utility))
        if letter:
            found.append(Draft(debtor, letter, day))
    return found


def issue(draft: Draft, sheets: Mapping[str, Sheet], utility: Utility) -> ReminderIssued:
    _set_off(draft)  # also where there is no credit, since a late statement may yet show some
    _record(draft, sheets, utility)
    return _event(draft, utility)


def _set_off(draft: Draft) -> None:
    debtor, letter, day = draft
    if debtor.other is None and len(debtor.books) > 1:
        overdue, fact_id = _by_contract(letter), f"{debtor.customer_id}/{day}"
        add_jointly({book: SetOff(id=fact_id, day=day, items=overdue[name]) for name, book in debtor.books.items()})


def _record(draft: Draft, sheets: Mapping[str, Sheet], utility: Utility) -> None:
    debtor, letter, day = draft
    oldest, rules = letter.overdue[0], utility.receivables
    facts: dict[Book, Fact] = {}
    for contract_id, (item, *later_items) in _by_contract(letter).items():
        book = debtor.books[contract_id]
        payer = book.payer_of(item, day) or book.known_contract
        facts[book] = Reminded(
            id=letter_id(oldest.contract_id, oldest.item.name, day),
            day=day,
            item=item,
            later_items=later_items,
            level=letter.level,
            fee=rates.fees_on(day, sheets.get(payer.price_sheet)).reminder,
            smallest_reminded=rules.smallest_reminded,
            grace_days=rules.reminder_days[0],
        )
    add_jointly(facts)


def _event(draft: Draft, utility: Utility) -> ReminderIssued:
    debtor, letter, day = draft
    items = debtor.lines(letter.overdue, day)
    oldest = items[0]
    return ReminderIssued(
        contract_id=oldest.contract_id,
        customer=debtor.addressee(oldest.contract_id),
        supply_address=oldest.supply_address,
        issued_on=day,
        level=letter.level,
        open=debtor.books[oldest.contract_id].state(day).items[oldest.item].view(),
        spans=oldest.spans,
        items=items,
        still_supplied=debtor.first_supplied(items, day) is not None,
        pay_by=day + timedelta(days=utility.receivables.days_between_reminders),
        interest_through=interest_through(letter.overdue),
    )


def _by_contract(letter: Letter) -> dict[str, list[str]]:
    names = defaultdict(list)
    for contract_id, item in letter.overdue:
        names[contract_id].append(item.name)
    return names
