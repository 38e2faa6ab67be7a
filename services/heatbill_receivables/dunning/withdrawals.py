"""Taking back letters that have lost their ground. Notifications then holds back those that have not left."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from heatbill_contracts import CutOffAnnounced, ReminderWithdrawn
from heatbill_contracts.values import ZERO
from heatbill_receivables import reminding
from heatbill_receivables.account.dunning import LAST_LEVEL, overdue_principal
from heatbill_receivables.account.facts import Cancelled, Credited, Reminded
from heatbill_receivables.book import Book
from heatbill_receivables.dunning.debtors import is_supplied
from heatbill_receivables.repository import dunning as stored
from heatbill_runtime.database import Work


async def withdraw_baseless(work: Work, books: Sequence[Book]) -> None:
    """After any change to these accounts, before they are saved. Those that were never reminded cost no statement."""
    reminded = [book for book in books if any(isinstance(fact, Reminded) for fact in book.facts)]
    events = [event for book in reminded for event in withdraw_reminders(book)]
    warned = [book.contract_id for book in reminded if _had_last_letter(book)]
    notices = await stored.standing_notices(work, warned) if warned else []
    by_id, smallest = {book.contract_id: book for book in books}, work.utility.receivables.smallest_reminded
    for row in notices:
        if _has_lapsed(row.notice, by_id, smallest):
            row.withdrawn = True
            events.append(_withdrawal_of(row.notice))
    await work.publish(events)


def withdraw_reminders(book: Book) -> list[ReminderWithdrawn]:
    """Each is cancelled for good: it may never have left, so it must not count again if the payment comes back."""
    events = []
    for letter in [fact for fact in book.facts if isinstance(fact, Reminded) and _is_filed_under(book, fact)]:
        if not book.has(Cancelled, letter.id) and _is_baseless(book, letter):
            book.add(Cancelled(id=letter.id, day=letter.day))
            events.append(ReminderWithdrawn(contract_id=book.contract_id, item=letter.item, issued_on=letter.day))
    return events


def _is_filed_under(book: Book, letter: Reminded) -> bool:
    """A letter that lists several accounts is known by that of its oldest item."""
    is_joint = letter.id.startswith(reminding.LETTER_PREFIX)
    return not is_joint or letter.id == reminding.letter_id(book.contract_id, letter.item, letter.day)


def _is_baseless(book: Book, letter: Reminded) -> bool:
    """The replay finds it so, or credit notes have since taken back what it asked for."""
    if letter.day > book.through:
        return False
    listed = list(_listed(book, letter))
    items = (account.state().items.get(name) for account, name in listed)
    if not any(seen.stands for item in items if item for seen in item.reminders if seen.letter_id == letter.id):
        return True
    credited = [
        (_overdue_on(account, name, letter.day), _credited_after(account, name, letter.day)) for account, name in listed
    ]
    left = sum(max(overdue - credit, ZERO) for overdue, credit in credited)
    return any(credit for _, credit in credited) and left < letter.smallest_reminded


def _listed(book: Book, letter: Reminded) -> Iterator[tuple[Book, str]]:
    for account in book.group.books if letter.id.startswith(reminding.LETTER_PREFIX) else [book]:
        for fact in account.facts:
            if isinstance(fact, Reminded) and fact.id == letter.id:
                yield from ((account, name) for name in fact.items)


def _overdue_on(book: Book, name: str, day: date) -> Decimal:
    item = book.state().items.get(name)
    return overdue_principal(item, day) if item else ZERO


def _credited_after(book: Book, name: str, day: date) -> Decimal:
    notes = (fact for fact in book.facts if isinstance(fact, Credited) and fact.item == name and fact.day > day)
    return sum((total.net + total.vat for note in notes for total in note.vat_totals), ZERO)


def _had_last_letter(book: Book) -> bool:
    """Letters by item have no level."""
    return any(isinstance(fact, Reminded) and fact.level in (LAST_LEVEL, None) for fact in book.facts)


def _has_lapsed(notice: CutOffAnnounced, books: Mapping[str, Book], smallest: Decimal) -> bool:
    """The arrears are gone, whenever they were paid, or the supply ends anyway."""
    if any(line.contract_id not in books for line in notice.items):
        return False
    states = {line.contract_id: books[line.contract_id].state() for line in notice.items}
    items = (states[line.contract_id].standing_for(line.item) for line in notice.items)
    unpaid = sum(item.principal for item in items if item and not (item.disputed or item.void))
    return unpaid < smallest or not is_supplied(books[notice.contract_id], notice.cut_off_on)


def _withdrawal_of(notice: CutOffAnnounced) -> ReminderWithdrawn:
    return ReminderWithdrawn(
        contract_id=notice.contract_id,
        item=notice.items[0].item,
        issued_on=notice.issued_on,
        notice_id=notice.notice_id,
    )
