"""What a payment says about whose it is and what it pays, and the keys under which the directory has the answers."""

from collections.abc import Sequence
from typing import NamedTuple

from heatbill_contracts.customers import Contract
from heatbill_contracts.receivables import Payment
from heatbill_receivables import names
from heatbill_receivables.remittance import bills, ids, months
from heatbill_receivables.remittance.text import Clue, Weight, normalised, tokens_of


class Reading(NamedTuple):
    clues: Sequence[Clue]
    months: Sequence[tuple[int, str]]
    """The instalments that it names, each with its place in the text."""

    @property
    def keys(self) -> set[str]:
        """Whatever matching may look up for it."""
        return {key for clue in self.clues for key in keys_for(clue)}


def read(payment: Payment) -> Reading:
    """Some payers' programs put the number into the end-to-end id, so that is read too."""
    text, payer = normalised(payment.reference), names.words_of(payment.payer)
    named_bills, rest = bills.read(f"{text} ~ {normalised(payment.end_to_end_id or '')}", payment.paid_on)
    clues = [*_in_fields(payment), *named_bills, *ids.read(rest, payment.paid_on, payment.amount, payer)]
    return Reading(clues, list(months.read(rest[: len(text)], payment.paid_on, payer)))


def keys_for(clue: Clue) -> list[str]:
    """A contract that is its own customer is known by the contract's key alone."""
    own = _key(clue.kind, clue.tokens)
    if clue.kind == "contract":
        return [own, _loose_key(clue.tokens)]
    return [own, _key("contract", clue.tokens)] if clue.kind == "customer" else [own]


def keys_of(contract: Contract) -> set[str]:
    tokens = tokens_of(contract.contract_id)
    keys = {_key("contract", tokens), _loose_key(tokens)}
    if contract.customer_number != contract.contract_id:
        keys.add(_key("customer", tokens_of(contract.customer_number)))
    if contract.mandate:
        keys |= {mandate_key(contract.mandate.mandate_id), iban_key(contract.mandate.iban)}
    return keys


def invoice_key(number: str) -> str:
    return _key("invoice", tokens_of(number))


def mandate_key(mandate_id: str) -> str:
    return _key("mandate", [mandate_id.upper()])


def iban_key(iban: str) -> str:
    return _key("iban", iban.upper().split())


def _in_fields(payment: Payment) -> list[Clue]:
    fields = {
        "invoice": tokens_of(payment.invoice_number or ""),
        "mandate": (payment.mandate_id.upper(),) if payment.mandate_id else (),
        "iban": tuple((payment.iban or "").upper().split()),
    }
    return [Clue(kind, tokens, Weight.SURE) for kind, tokens in fields.items() if tokens]


def _key(kind: str, tokens: Sequence[str]) -> str:
    return f"{kind}:{''.join(tokens)}"


def _loose_key(tokens: Sequence[str]) -> str:
    """Without leading zeros, which payers drop."""
    return "loose:" + "-".join(token.lstrip("0") or "0" for token in tokens)
