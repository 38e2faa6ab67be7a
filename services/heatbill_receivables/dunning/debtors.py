"""Who owes what on a customer's accounts, and what has been arranged with them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from heatbill_contracts.customers import Customer
from heatbill_contracts.dunning import RepaymentAgreed
from heatbill_contracts.receivables import OverdueItem
from heatbill_contracts.sepa import Mandate
from heatbill_receivables import mandates
from heatbill_receivables.account import repayments
from heatbill_receivables.account.dunning import Dunning
from heatbill_receivables.account.items import Claim
from heatbill_receivables.book import Book
from heatbill_receivables.repository import dunning as stored
from heatbill_receivables.tables.dunning import Stop
from heatbill_runtime.database import Work
from heatbill_utility import Utility

MAX_EXPLAINED_ITEMS = 200
"""Only so many of a letter's items show how their interest came about, so that it fits into an event."""


@dataclass(frozen=True)
class Debtor:
    """The holder of one customer's accounts, or someone else who was billed for a connection on them."""

    books: Mapping[str, Book]
    mandates: Mapping[str, Mandate] = field(default_factory=dict)
    stop: Stop | None = None
    agreement: RepaymentAgreed | None = None
    other: Customer | None = None

    @property
    def customer_id(self) -> str:
        return next(iter(self.books.values())).customer_id

    def and_others(self) -> list["Debtor"]:
        """An account that has no contract yet has no holder."""
        payers = (payer.customer for book in self.books.values() for payer in book.bills_to_others().values())
        holders = [self] if any(book.contract for book in self.books.values()) else []
        return holders + [replace(self, other=other) for other in dict.fromkeys(payers)]

    def dunning(self, day: date, utility: Utility) -> Dunning:
        claims, agreement = list(self._claims(day)), self.agreement
        is_theirs = agreement is not None and any(repayments.covers(agreement, claim) for claim in claims)
        return Dunning(claims, self.mandates, day, utility.receivables, agreement if is_theirs else None)

    def addressee(self, contract_id: str | None = None) -> Customer:
        """As that contract has them, or else the first."""
        if self.other:
            return self.other
        named = (book.contract for name, book in self.books.items() if contract_id in (name, None))
        return next(filter(None, named)).customer

    def lines(self, claims: Iterable[Claim], day: date) -> list[OverdueItem]:
        """The items are read anew, so that they have the fee of a letter that was just recorded."""
        lines = [_line(self.books[contract_id], item.name, day) for contract_id, item in claims]
        lines[MAX_EXPLAINED_ITEMS:] = (line.model_copy(update={"spans": []}) for line in lines[MAX_EXPLAINED_ITEMS:])
        return lines

    def first_supplied(self, lines: Iterable[OverdueItem], day: date) -> OverdueItem | None:
        """The first with unpaid principal whose house is supplied on that day. Only such a one can be cut off."""
        unpaid = (line for line in lines if line.principal and self.other is None)
        return next((line for line in unpaid if is_supplied(self.books[line.contract_id], day)), None)

    def _claims(self, day: date) -> Iterator[Claim]:
        for book in self.books.values():
            others = {number: payer.customer for number, payer in book.bills_to_others().items()}
            for item in book.state(day).items.values():
                if others.get(item.name) == self.other and (book.contract or book.payer_of(item.name)):
                    yield Claim(book.contract_id, item)


async def holders(work: Work, books: Iterable[Book], day: date) -> dict[str, Debtor]:
    """By customer, with the stop that holds on that day."""
    own: dict[str, dict[str, Book]] = defaultdict(dict)
    for book in books:
        own[book.customer_id][book.contract_id] = book
    contracts = [book.contract for accounts in own.values() for book in accounts.values() if book.contract]
    usable = await mandates.usable(work, contracts)
    stops, agreements = await stored.stops(work, own, day), await stored.agreements(work, own)
    return {name: Debtor(accounts, usable, stops.get(name), agreements.get(name)) for name, accounts in own.items()}


async def levels(work: Work, loaded: Mapping[str, Book]) -> dict[str, int]:
    """By customer, that of the last reminder since the count began."""
    if not loaded:
        return {}
    day = max(book.through for book in loaded.values())
    found = await holders(work, loaded.values(), day)
    return {customer_id: holder.dunning(day, work.utility).level() for customer_id, holder in found.items()}


def is_supplied(book: Book, day: date) -> bool:
    return book.contract is not None and book.contract.starts_on <= day <= (book.contract.ends_on or date.max)


def _line(book: Book, name: str, day: date) -> OverdueItem:
    item, address = book.state(day).items[name], book.contract.supply_address if book.contract else None
    return OverdueItem(
        **dict(item.view()), contract_id=book.contract_id, supply_address=address, spans=item.accrual.spans
    )
