"""Suggestions for the payments that wait. They are worked out when asked for, so they follow the accounts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from pydantic import Field

from heatbill_contracts.messages import Code, Coded
from heatbill_contracts.problems import Refusal
from heatbill_contracts.receivables import Payment
from heatbill_contracts.values import ZERO, Id, Input, Text
from heatbill_receivables import assigning, books, clues, likelihood, matching, names
from heatbill_receivables.book import Book
from heatbill_receivables.likelihood import Candidate, Suggestion
from heatbill_receivables.matching import Hit, Known
from heatbill_receivables.repository import accounts, references
from heatbill_receivables.tables import PaymentStatus, StoredPayment
from heatbill_runtime.database import Work

_MAX_CANDIDATES = 8
"""Of each kind, for one payment. Each has its accounts replayed."""

_WAITS_NO_LONGER = Code("payment_waits_no_longer", "payment {payment_id} does not wait any more")
_NO_SUGGESTION = Code("payment_has_no_suggestion", "there is no such suggestion for payment {payment_id}; assign it")
_SEVERAL_SUGGESTIONS = Code(
    "payment_has_several_suggestions", "payment {payment_id} may be from {customer_ids:or}; say which customer"
)


class ListedPayment(Coded):
    payment_id: str
    paid_on: date
    payment: Payment
    is_return: bool = Field(description="Money that went back, and whose payment was not found.")
    status: PaymentStatus
    contract_id: str | None = Field(description="The first, if it is shared by several.")
    bookings: int
    note: str
    suggestions: list[Suggestion] = Field(default=[], description="If it waits: whose it may be, the likeliest first.")

    @classmethod
    def of(cls, stored: StoredPayment, suggestions: Sequence[Suggestion] = ()) -> "ListedPayment":
        return cls(**dict(stored), suggestions=suggestions)


class Acceptance(Input):
    """Books a waiting payment as it is suggested."""

    payment_id: Text
    customer_id: Id | None = Field(default=None, description="Which suggestion. It may be left out if there is one.")


async def added_to(work: Work, stored: Sequence[StoredPayment]) -> list[ListedPayment]:
    found = await _by_payment(work, stored)
    return [ListedPayment.of(row, found.get(row.payment_id, [])) for row in stored]


async def accept(work: Work, order: Acceptance) -> Suggestion:
    """It never moves a payment, so a page that has gone stale does no harm."""
    stored = await assigning.locked(work, order.payment_id)
    if stored.status != "waiting":
        raise Refusal(_WAITS_NO_LONGER(payment_id=order.payment_id))
    offered = (await _by_payment(work, [stored])).get(order.payment_id, [])
    meant = [suggestion for suggestion in offered if order.customer_id in (None, suggestion.customer_id)]
    if not meant:
        raise Refusal(_NO_SUGGESTION(payment_id=order.payment_id))
    if len(meant) > 1:
        customer_ids = [suggestion.customer_id for suggestion in meant]
        raise Refusal(_SEVERAL_SUGGESTIONS(payment_id=order.payment_id, customer_ids=customer_ids))
    [chosen] = meant
    target = {"contract_id": chosen.contract_id} if chosen.contract_id else {"customer_id": chosen.customer_id}
    await assigning.assign(work, assigning.Assignment(payment_id=order.payment_id, **target))
    return chosen


async def _by_payment(work: Work, stored: Iterable[StoredPayment]) -> dict[str, list[Suggestion]]:
    """One that may be a repeat or a return gets none, since booking it is no matter of one click."""
    payments = [row.payment for row in stored if row.status == "waiting" and row.code in matching.OWNER_UNKNOWN]
    if not payments:
        return {}
    readings = [clues.read(payment) for payment in payments]
    directory = await references.directory(work, {key for reading in readings for key in reading.keys})
    hits = {payment: matching.hits_of(reading, directory) for payment, reading in zip(payments, readings, strict=True)}
    alike = [
        *await references.namesakes(work, map(_words_of, payments), _MAX_CANDIDATES),
        *await references.bills_of(work, {payment.amount for payment in payments}),
    ]
    customer_ids = {payment: _customers_to_weigh(payment, hits[payment], alike) for payment in payments}
    candidates = await _candidates(work, set().union(*customer_ids.values()))
    return {
        payment.payment_id: likelihood.rank(payment, hits[payment], filter(None, map(candidates.get, weighed)))
        for payment, weighed in customer_ids.items()
    }


def _words_of(payment: Payment) -> set[str]:
    return {word for word in names.words_of(f"{payment.payer or ''} {payment.reference}") if word.isalpha()}


def _customers_to_weigh(payment: Payment, hits: Sequence[Hit], alike: Sequence[Known]) -> set[str]:
    words = _words_of(payment)
    shared = {known: len(words & names.words_of(known.name)) for known in alike if not known.item}
    by_name = sorted(filter(shared.get, shared), key=lambda known: (-shared[known], known.contract_id))
    by_clue = [hit.known for hit in sorted(hits, key=lambda hit: (-hit.clue.weight, hit.known.contract_id))]
    by_amount = [known for known in alike if known.amount == payment.amount]
    return {known.customer_id for found in (by_clue, by_name, by_amount) for known in found[:_MAX_CANDIDATES]}


async def _candidates(work: Work, customer_ids: set[str]) -> dict[str, Candidate]:
    contract_ids = await accounts.contracts_of(work, customer_ids)
    by_customer = defaultdict(list)
    for book in (await books.load(work, (name for own in contract_ids.values() for name in own))).values():
        if book.contract:
            by_customer[book.customer_id].append(book)
    return {customer_id: _as_candidate(own) for customer_id, own in by_customer.items()}


def _as_candidate(own: Sequence[Book]) -> Candidate:
    items = [item for book in own for item in book.state().open_items()]
    instalments = [plan.amount for book in own if (plan := book.last_plan())]
    kinds = ([item.principal for item in items], [item.total for item in items], instalments)
    amounts = {amount for kind in kinds for amount in (*kind, sum(kind, ZERO))}
    return Candidate([book.known_contract for book in own], amounts)
