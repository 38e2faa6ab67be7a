"""Whose payment is it? A clue is sure by itself, or needs a second one. What stays unsure waits for a clerk."""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from heatbill_contracts.customers import Contract
from heatbill_contracts.receivables import Payment

MAX_TOKENS = 80
_MAX_JOINED = 5
_CONTRACT_WORD = re.compile(r"(VERTRAG|KUNDE|VTR|KD)[A-Z]*")
_NOT_A_NAME = {"GMBH", "HERR", "FRAU", "FAMILIE", "EHELEUTE"}
_UMLAUTS = str.maketrans({"Ä": "AE", "Ö": "OE", "Ü": "UE"})


class Known(NamedTuple):
    """What a key leads to."""

    contract_id: str
    name: str
    item: str | None
    amount: Decimal | None


class Match(NamedTuple):
    contract_id: str | None
    item: str | None
    why: str


def keys_of(contract: Contract) -> set[str]:
    tokens = _tokens(contract.contract_id)
    keys = {f"contract:{''.join(tokens)}", f"loose:{_without_zeros(tokens)}"}
    return keys | (
        {mandate_key(contract.mandate.mandate_id), iban_key(contract.mandate.iban)} if contract.mandate else set()
    )


def invoice_key(number: str) -> str:
    return f"invoice:{''.join(_tokens(number))}"


def mandate_key(mandate_id: str) -> str:
    return f"mandate:{mandate_id.upper()}"


def iban_key(iban: str) -> str:
    return f"iban:{iban.replace(' ', '').upper()}"


def clues(payment: Payment) -> dict[str, bool]:
    """The keys that the payment may mean, each with whether it is sure by itself."""
    found = dict(sorted(_in_text(f"{payment.reference} {payment.end_to_end_id or ''}"), key=lambda clue: clue[1]))
    if payment.invoice_number:
        found[invoice_key(payment.invoice_number)] = True
    if payment.mandate_id:
        found[mandate_key(payment.mandate_id)] = True
    return found | ({iban_key(payment.iban): False} if payment.iban else {})


def match(payment: Payment, directory: Mapping[str, Sequence[Known]]) -> Match:
    hits = [
        (key.partition(":")[0], sure, each) for key, sure in clues(payment).items() for each in directory.get(key, ())
    ]
    owners = {each.contract_id for kind, _, each in hits if kind == "iban"}

    def is_backed(known: Known) -> bool:
        shares_a_name = bool(_words(known.name)) and _words(known.name) <= _words(payment.payer or "")
        return known.contract_id in owners or known.amount == payment.amount or shares_a_name

    named = [(kind, each) for kind, sure, each in hits if sure]
    named = named or [(kind, each) for kind, _, each in hits if kind != "iban" and is_backed(each)]
    contracts = sorted({each.contract_id for _, each in named} or owners)
    if len(contracts) != 1:
        hinted = contracts or sorted({each.contract_id for _, _, each in hits})
        return Match(
            None, None, f"it may be for {' or '.join(hinted[:5])}" if hinted else "it names no contract or bill"
        )
    if named and owners and not any(is_backed(each) for _, each in named):
        return Match(
            None, None, f"it names {contracts[0]}, but comes from the account of {' and '.join(sorted(owners)[:5])}"
        )
    items = {each.item for _, each in named if each.item}
    by = min((kind for kind, _ in named), default="iban").replace("loose", "contract")
    items |= _instalments_in(payment.reference)
    return Match(contracts[0], items.pop() if len(items) == 1 else None, f"matched by {by}")


def _instalments_in(text: str) -> set[str]:
    """As our own letters and debits name them: Abschlag 03/2026, Abschlag 2026-03."""
    found = re.findall(r"(?i)abschlag\D{0,6}(?:(\d\d?)[./ -](20\d\d)|(20\d\d)-(\d\d))(?!\d)", text)
    months = ((year or iso_year, int(month or iso_month)) for month, year, iso_year, iso_month in found)
    return {f"{year}-{month:02}" for year, month in months if 1 <= month <= 12}


def _in_text(text: str) -> Iterator[tuple[str, bool]]:
    """Banks break lines anywhere, and payers drop dashes and zeros, so runs of tokens are tried joined up."""
    tokens = _tokens(text)[:MAX_TOKENS]
    for start in range(len(tokens)):
        announced = any(_CONTRACT_WORD.fullmatch(each) for each in tokens[max(0, start - 2) : start])
        for run in (tokens[start:end] for end in range(start + 1, min(start + _MAX_JOINED, len(tokens)) + 1)):
            joined = "".join(run)
            # Digits that were joined up may be a date, and a short number or a plain word may be anything.
            stands_out = (
                len(run) == 1 and len(joined) >= 6 if joined.isdigit() else len(joined) >= 5 and not joined.isalpha()
            )
            yield f"contract:{joined}", stands_out or (announced and tokens[start - 1].isalpha())
            yield f"loose:{_without_zeros(run)}", False
    digits = _tokens(re.sub(r"(?<=[\d-])[Oo]+|[Oo]+(?=\d)", lambda run: "0" * len(run[0]), text))[:MAX_TOKENS]
    for start in range(len(digits)):
        for end in range(start + 1, min(start + _MAX_JOINED, len(digits)) + 1):
            if number := re.fullmatch(r"(20\d\d)(\d{1,9})", "".join(digits[start:end])):
                yield f"invoice:{number[1]}{int(number[2]):07}", len(number[2]) == 7 and number[2].startswith("0")


def _tokens(text: str) -> list[str]:
    return re.findall(r"[A-Z]+|[0-9]+", text.upper().translate(_UMLAUTS))


def _without_zeros(tokens: Sequence[str]) -> str:
    return "-".join(token.lstrip("0") or "0" for token in tokens)


def _words(name: str) -> set[str]:
    return {word for word in _tokens(name) if (len(word) > 2 or word.isdigit()) and word not in _NOT_A_NAME}
