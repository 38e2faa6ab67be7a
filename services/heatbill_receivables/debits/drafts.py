"""Which items a collection takes, and the debits that they make up. Pure."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbill_contracts import DebitAnnounced
from heatbill_contracts.customers import Contract
from heatbill_contracts.values import ZERO
from heatbill_receivables import pain008
from heatbill_receivables.account.facts import Cancelled, Collected
from heatbill_receivables.account.items import Item, seniority
from heatbill_receivables.book import Book
from heatbill_receivables.debits.terms import Terms
from heatbill_receivables.mandate_state import MandateState

_IN_GERMAN = {"bill": "Rechnung", "instalment": "Abschlag", "other": "Forderung"}


class Due(NamedTuple):
    contract: Contract
    item: Item
    attempt: int


class Draft(NamedTuple):
    """All that is due under one mandate."""

    state: MandateState
    items: list[Due]
    """The oldest first."""

    @property
    def contract(self) -> Contract:
        return self.items[0].contract

    @property
    def amount(self) -> Decimal:
        return sum((due.item.total for due in self.items), ZERO)

    @property
    def text(self) -> str:
        """What the customer's bank shows: every item if there is room, else where to find them."""
        first = self.contract
        is_one_contract = all(due.contract is first for due in self.items)
        whose = f"Vertrag {first.contract_id}" if is_one_contract else f"Kunde {first.customer_number}"
        names = dict.fromkeys(f"{_IN_GERMAN[item.kind]} {item.name}" for _, item, _ in self.items)
        text = f"{', '.join(names)} {whose}"
        return text if pain008.fits(text) else f"{len(self.items)} Posten laut Vorabankündigung {whose}"

    def for_bank(self, end_to_end_id: str, terms: Terms) -> pain008.DirectDebit:
        amendment = self.state.amendment(terms.creditor)
        return pain008.DirectDebit(end_to_end_id, self.contract, self.state.mandate, self.amount, self.text, amendment)

    def notices(self, end_to_end_id: str, terms: Terms) -> Iterator[DebitAnnounced]:
        mandate, total = self.state.mandate, self.amount
        for contract, item, _ in self.items:
            yield DebitAnnounced(
                contract_id=contract.contract_id,
                customer=contract.customer,
                supply_address=contract.supply_address,
                issued_on=terms.day,
                end_to_end_id=end_to_end_id,
                item=item.name,
                amount=item.total,
                debit_items=len(self.items),
                debit_total=total,
                collect_on=terms.collect_on,
                creditor_id=terms.creditor.creditor_id,
                mandate_id=mandate.mandate_id,
                iban_ending=mandate.iban[-4:],
            )


def draft(
    books: Sequence[Book], states: Mapping[str, MandateState], agreed: Set[tuple[str, str]], terms: Terms
) -> list[Draft]:
    """Marks the items as collected. Those of a blocked mandate get a draft too, but no mark.

    `agreed` are the contracts and items that their customers repay by transfer.
    The amounts are read afterwards, since collecting takes back the interest for our own delay.
    """
    day = terms.collect_on
    chosen = [
        (book, item.name, _attempts(book, item.name) + 1)
        for book in books
        if book.contract and book.contract.mandate_on(day)
        for item in book.state(day).open_items()
        if _is_to_collect(item, day) and (book.contract_id, item.name) not in agreed
    ]
    for book, name, attempt in chosen:
        if not states[book.contract_id].obstacle(day):
            of_item = name if attempt > 1 else None
            book.add(Collected(id=_fact_id(name, attempt), of_item=of_item, day=terms.day, collect_on=day))
    due = (Due(book.known_contract, book.state(day).items[name], attempt) for book, name, attempt in chosen)
    return _by_mandate([entry for entry in due if entry.item.is_open], states)


def cancellation(book: Book, item: str, attempt: int) -> Cancelled:
    """The fact that undoes that attempt's mark on the item."""
    [mark] = (fact for fact in book.facts if isinstance(fact, Collected) and fact.id == _fact_id(item, attempt))
    return Cancelled(id=mark.id, day=mark.day)


def _is_to_collect(item: Item, day: date) -> bool:
    return item.collectable and item.due_on <= day and not (item.collected or item.disputed or item.awaits_bill)


def _attempts(book: Book, item: str) -> int:
    return sum(isinstance(fact, Collected) and fact.item == item for fact in book.facts)


def _fact_id(item: str, attempt: int) -> str:
    return item if attempt == 1 else f"{item} attempt {attempt}"


def _by_mandate(due: Sequence[Due], states: Mapping[str, MandateState]) -> list[Draft]:
    """Customers who happen to have the same reference stay apart."""
    groups = defaultdict(list)
    for entry in due:
        mandate = states[entry.contract.contract_id].mandate
        groups[entry.contract.customer_number, mandate.mandate_id, mandate.iban].append(entry)
    return [Draft(states[items[0].contract.contract_id], sorted(items, key=_seniority)) for items in groups.values()]


def _seniority(due: Due) -> tuple[date, bool, str]:
    return seniority(due.item.due_on, due.item.kind, due.contract.contract_id)
