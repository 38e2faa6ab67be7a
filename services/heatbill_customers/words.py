"""The words that find a contract or a customer. Müller, Mueller and Muller find each other, and 12 finds V-0012."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

from heatbill_contracts.customers import Contract, CustomerRecord

MAX_TERMS = 8
_MAX_WORD = 64
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_PLAIN_LETTERS = {"ı": "i", "ł": "l", "ø": "o", "đ": "d", "ð": "d", "ħ": "h", "ŧ": "t", "æ": "ae", "œ": "oe"}
"""For those that Unicode does not take apart into a letter and an accent."""
_WORD = re.compile(r"[^\W_]+")


def of_contract(contract: Contract) -> list[str]:
    ids = {contract.contract_id, contract.customer_number, *(meter.meter_id for meter in contract.meters)}
    postal = (contract.name, contract.street, contract.postcode, contract.city)
    return _words(ids, (*postal, contract.supply_street, contract.supply_postcode, contract.supply_city))


def of_customer(customer: CustomerRecord) -> list[str]:
    return _words([customer.customer_id], (customer.name, customer.street, customer.postcode, customer.city))


def of_query(query: str) -> list[list[str]]:
    """Two spellings to try, each a list of terms. A contract fits if every term starts one of its words."""
    query = _street_apart(query)
    spelt_out, as_typed = (list(dict.fromkeys(_split(text)))[:MAX_TERMS] for text in (_spelt_out(query), query))
    spellings = [spelt_out] if spelt_out == as_typed else [spelt_out, as_typed]
    return [terms for terms in spellings if terms]


def _words(ids: Collection[str], texts: Iterable[str | None]) -> list[str]:
    text = " ".join([*ids, *filter(None, texts)])
    text += " " + _street_apart(text)
    words = {*_split(text), *_split(_spelt_out(text)), *("".join(_split(number)) for number in ids)}
    return sorted({*words, *(word.lstrip("0") for word in words)} - {""})


def _spelt_out(text: str) -> str:
    return unicodedata.normalize("NFC", text).lower().replace("ä", "ae").replace("ö", "oe").replace("ü", "ue")


def _split(text: str) -> list[str]:
    plain = _NOT_ASCII.sub(lambda letter: _without_accents(letter[0]), text)
    return [word[:_MAX_WORD] for word in _WORD.findall(plain.casefold())]


@lru_cache(maxsize=4096)
def _without_accents(letter: str) -> str:
    bare = "".join(sign for sign in unicodedata.normalize("NFKD", letter) if not unicodedata.combining(sign))
    return _PLAIN_LETTERS.get(bare.lower(), bare)


def _street_apart(text: str) -> str:
    """Hauptstraße, Hauptstr. and Haupt-Str. are one street."""
    return re.sub(r"str(asse|aße)?\b", " str", text, flags=re.IGNORECASE)
