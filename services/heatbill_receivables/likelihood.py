"""Which customers a waiting payment is likely to be from, and why. Only a clerk acts on that."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from pydantic import Field

from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Code, Coded, Message
from heatbill_contracts.problems import several
from heatbill_contracts.receivables import Payment
from heatbill_receivables import matching, names
from heatbill_receivables.matching import Hit
from heatbill_receivables.remittance.text import Weight, normalised, tokens_of

MAX_SUGGESTIONS = 3
_ENOUGH_POINTS = 2

_NAMES_IT = Code("suggested_by_clue", "it gives their {clue:clue}")
_MAY_NAME_IT = Code("suggested_by_weak_clue", "a number in the text may be their {clue:clue}")
_THEIR_ACCOUNT = Code("suggested_by_iban", "it comes from their bank account")
_SAME_NAME = Code("suggested_by_name", "the payer has their name")
_SIMILAR_NAME = Code("suggested_by_part_of_name", "the payer has a part of their name")
_NAME_IN_TEXT = Code("suggested_by_name_in_text", "the text has their name")
_SURNAME_IN_TEXT = Code("suggested_by_part_of_name_in_text", "the text has a part of their name")
_ADDRESS_IN_TEXT = Code("suggested_by_address", "the text has their address, {street}")
_OWES_THAT = Code("suggested_by_amount", "they have exactly {amount:number} EUR to pay")


class Suggestion(Coded):
    customer_id: str
    name: str
    contract_id: str | None = Field(description="None: all of the customer's contracts.")
    reason: str
    points: int = Field(description="The more, the likelier. Only to compare one payment's suggestions.")


class Candidate(NamedTuple):
    """One customer."""

    contracts: Sequence[Contract]
    amounts: set[Decimal]
    """What they might pay: an open item, all that is open, or an instalment."""


def rank(payment: Payment, hits: Sequence[Hit], candidates: Iterable[Candidate]) -> list[Suggestion]:
    """The likeliest first. One who is far behind the first is left out."""
    suggestions = [found for candidate in candidates if (found := _suggest(payment, hits, candidate))]
    suggestions.sort(key=lambda suggestion: (-suggestion.points, suggestion.customer_id))
    return [found for found in suggestions[:MAX_SUGGESTIONS] if 2 * found.points > suggestions[0].points]


def _suggest(payment: Payment, hits: Sequence[Hit], candidate: Candidate) -> Suggestion | None:
    first = candidate.contracts[0]
    own = [hit for hit in hits if hit.known.customer_id == first.customer_number]
    signs = sorted([*_of_clues(own), *_of_person(payment, candidate)], key=lambda sign: -sign[0])
    points = sum(points for points, _ in signs)
    if points < _ENOUGH_POINTS:
        return None
    meant = matching.contracts_meant(own) or [contract.contract_id for contract in candidate.contracts]
    reason = several([reason for _, reason in signs])
    return Suggestion(
        customer_id=first.customer_number,
        name=first.name,
        contract_id=meant[0] if len(meant) == 1 else None,
        reason=reason,
        points=points,
        **reason.coded,
    )


def _of_clues(own: Sequence[Hit]) -> Iterator[tuple[int, Message]]:
    if any(hit.kind == "iban" for hit in own):
        yield 6, _THEIR_ACCOUNT()
    best = max((hit for hit in own if hit.kind != "iban"), key=lambda hit: hit.clue.weight, default=None)
    if best and best.clue.weight == Weight.SURE:
        yield 8, _NAMES_IT(clue=best.kind)
    elif best:
        yield 3, _MAY_NAME_IT(clue=best.kind)


def _of_person(payment: Payment, candidate: Candidate) -> Iterator[tuple[int, Message]]:
    name = candidate.contracts[0].name
    words = names.words_of(name)
    if names.is_same(name, payment.payer):
        yield 6, _SAME_NAME()
    elif len(words) > 1 and words <= names.words_of(payment.reference):
        yield 4, _NAME_IN_TEXT()
    elif names.last_word_of(name) in names.words_of(payment.payer):
        yield 2, _SIMILAR_NAME()
    elif names.last_word_of(name) in names.words_of(payment.reference):
        yield 2, _SURNAME_IN_TEXT()
    streets = (contract.supply_address.street for contract in candidate.contracts)
    if street := next((street for street in streets if _spelling(street) in _spelling(payment.reference)), None):
        yield 3, _ADDRESS_IN_TEXT(street=street)
    if payment.amount in candidate.amounts:
        yield 2, _OWES_THAT(amount=payment.amount)


def _spelling(text: str) -> str:
    """Spaces at both ends keep Musterweg 1 from being found in Musterweg 12."""
    return f" {' '.join(tokens_of(normalised(text).replace('STRASSE', 'STR')))} "
