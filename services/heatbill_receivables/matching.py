"""Whose payment is it, and for which of their contracts and items? What stays unsure waits for a clerk."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.receivables import Payment
from heatbill_receivables import clues, names
from heatbill_receivables.clues import Reading
from heatbill_receivables.remittance.text import Clue, Weight, tokens_of

_MAX_HINTS = 5

_MAY_BE_FOR = Code("payment_may_be_for", "it may be for {contract_ids:or}")
_NAMES_NOTHING = Code("payment_names_nothing", "it names no contract or bill")
_FROM_OTHER_ACCOUNT = Code(
    "payment_from_other_account", "it names {contract_id}, but comes from the account of {owners:and}"
)
_MATCHED_BY = Code("matched_by", "matched by {clue:clue}")

OWNER_UNKNOWN = {_MAY_BE_FOR.name, _NAMES_NOTHING.name, _FROM_OTHER_ACCOUNT.name}
"""The codes with which a payment waits only because nobody knows whose it is."""


class Known(NamedTuple):
    """What a key leads to."""

    contract_id: str
    name: str
    item: str | None
    amount: Decimal | None
    customer_id: str


class Match(NamedTuple):
    """With neither contracts nor a customer, the payment waits."""

    why: Message
    contract_ids: Sequence[str] = ()
    items: Sequence[str] = ()
    """The bills and months that it names, in its order."""
    customer_id: str | None = None
    """It is for all of this customer's contracts."""
    is_sure: bool = False
    """A sure clue or a clerk says whose it is. Only then is its IBAN learnt."""


class Hit(NamedTuple):
    """A clue that the directory knows."""

    clue: Clue
    known: Known

    @property
    def kind(self) -> str:
        return self.clue.kind

    @property
    def is_spelt_so(self) -> bool:
        own_id = self.known.customer_id if self.kind == "customer" else self.known.contract_id
        return self.clue.tokens == tokens_of(own_id)


Directory = Mapping[str, Sequence[Known]]


def match_all(readings: Mapping[Payment, Reading], directory: Directory) -> dict[Payment, Match]:
    """The IBAN of a sure match already helps the others of its batch, as it would if they came a day later."""
    matches = {payment: match(payment, reading, directory) for payment, reading in readings.items()}
    taught = dict(directory)
    for payment, reading in readings.items():
        if payment.iban and matches[payment].is_sure:
            key = clues.iban_key(payment.iban)
            named = (hit.known for hit in _sure(hits_of(reading, directory)))
            taught[key] = list({*taught.get(key, ()), *(known._replace(item=None) for known in named)})
    unsure = (payment for payment in readings if payment.iban and not matches[payment].is_sure)
    return matches | {payment: match(payment, readings[payment], taught) for payment in unsure}


def match(payment: Payment, reading: Reading, directory: Directory) -> Match:
    """Sure clues decide, else a known IBAN, else a weak clue that the payer's name or the amount bears out."""
    hits = hits_of(reading, directory)
    owners, hints = [hit for hit in hits if hit.kind == "iban"], [hit for hit in hits if hit.kind != "iban"]
    sure = _sure(hits)
    named = sure or _borne_out(hints, payment, _customers(owners))
    customers = _customers(named or owners)
    if len(customers) != 1:
        hinted = _contracts(named or owners or hints)[:_MAX_HINTS]
        return Match(_MAY_BE_FOR(contract_ids=hinted) if hinted else _NAMES_NOTHING())
    [customer_id] = customers
    # One person may be two customers, and pay for both from one account.
    is_the_payer = any(names.is_same(hit.known.name, payment.payer) for hit in named)
    if owners and customer_id not in _customers(owners) and not is_the_payer:
        return Match(_FROM_OTHER_ACCOUNT(contract_id=_contracts(named)[0], owners=_contracts(owners)[:_MAX_HINTS]))
    own = [hit for hit in hints if hit.known.customer_id == customer_id]
    why, contract_ids = _MATCHED_BY(clue=min((hit.kind for hit in named), default="iban")), contracts_meant(own)
    return Match(why, contract_ids, _items(reading, own), None if contract_ids else customer_id, is_sure=bool(sure))


def items_named(reading: Reading, directory: Directory, contract_ids: Container[str]) -> list[str]:
    """For a payment that is known to be for these contracts."""
    return _items(reading, [hit for hit in hits_of(reading, directory) if hit.known.contract_id in contract_ids])


def hits_of(reading: Reading, directory: Directory) -> list[Hit]:
    """An id that is only a part of a longer one, as V-25 is of V-25/1, does not count."""
    found = (hit for clue in reading.clues for hit in _look_up(clue, directory))
    hits = [hit for hit in found if hit.is_spelt_so or not hit.clue.must_be_spelt_so]
    whole = {hit.clue for hit in hits if hit.kind in ("contract", "customer") and hit.is_spelt_so}
    return [hit for hit in hits if not any(_is_part_of(hit.clue, longer) for longer in whole)]


def contracts_meant(own: Sequence[Hit]) -> list[str]:
    """Of one customer's contracts. None stands for all, since a stray number must not choose among them."""
    by_number = [hit for hit in own if hit.kind == "contract" and _is_deliberate(hit.clue)]
    if not by_number and any(hit.kind == "customer" for hit in own):
        return []
    by_bill = [hit for hit in own if hit.kind == "invoice"]
    return _contracts(by_number + by_bill or [hit for hit in own if hit.kind == "mandate"])


def _look_up(clue: Clue, directory: Directory) -> Iterator[Hit]:
    exact, *others = (directory.get(key, ()) for key in clues.keys_for(clue))
    if clue.kind == "contract" and not exact:  # it may have lost its zeros
        clue, exact = clue._replace(weight=Weight.WEAK), others[0]
    elif clue.kind == "customer" and clue.is_announced:  # after "Kunde", it is a contract's only if no customer has it
        clue, exact = (clue, exact) if exact else (clue._replace(kind="contract"), others[0])
    elif clue.kind == "customer" and others[0]:  # anywhere else, it is the other way round
        return
    yield from (Hit(clue, known) for known in exact)


def _is_part_of(clue: Clue, longer: Clue) -> bool:
    is_within = longer.start <= clue.start and clue.end <= longer.end
    return is_within and len(clue.tokens) < len(longer.tokens) and clue.weight <= longer.weight


def _sure(hits: Iterable[Hit]) -> list[Hit]:
    """Apart from the IBAN, which several customers may share."""
    return [hit for hit in hits if hit.clue.weight == Weight.SURE and hit.kind != "iban"]


def _borne_out(hints: Sequence[Hit], payment: Payment, paying_customers: set[str]) -> list[Hit]:
    """Where the IBAN is known, a weak clue can only choose among those who pay from it."""
    if paying_customers:
        return [hit for hit in hints if hit.known.customer_id in paying_customers]
    return [
        hit for hit in hints if names.is_same(hit.known.name, payment.payer) or _has_its_amount(hit, hints, payment)
    ]


def _has_its_amount(hit: Hit, hints: Sequence[Hit], payment: Payment) -> bool:
    """The bill's own, or that of all the customer's bills that are named."""
    if hit.kind != "invoice" or hit.clue.weight < Weight.WEAK:
        return False
    bills = {other.known for other in hints if other.known.customer_id == hit.known.customer_id}
    return payment.amount in (hit.known.amount, sum(bill.amount or 0 for bill in bills))


def _is_deliberate(clue: Clue) -> bool:
    has_letters_and_digits = not clue.tokens[0].isdigit() and any(token.isdigit() for token in clue.tokens)
    return clue.weight == Weight.SURE or clue.is_announced or has_letters_and_digits


def _items(reading: Reading, own: Iterable[Hit]) -> list[str]:
    placed = [*((hit.clue.start, hit.known.item) for hit in own if hit.known.item), *reading.months]
    return list(dict.fromkeys(item for _, item in sorted(placed, key=lambda entry: entry[0])))


def _customers(hits: Iterable[Hit]) -> set[str]:
    return {hit.known.customer_id for hit in hits}


def _contracts(hits: Iterable[Hit]) -> list[str]:
    return sorted({hit.known.contract_id for hit in hits})
