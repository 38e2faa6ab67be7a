"""The words by which a contract is found. Müller, Mueller and Muller find each other, and 12 finds V-0012."""

import re
import unicodedata

from heatbill_contracts.customers import Contract

MAX_TERMS = 8
_MAX_WORD = 64
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def of_contract(contract: Contract) -> list[str]:
    ids = [contract.contract_id, *(meter.meter_id for meter in contract.meters)]
    text = " ".join([*ids, contract.name, contract.street, contract.postcode, contract.city])
    text += " " + _street_apart(text)
    words = {*_split(text), *_split(_spelt_out(text)), *("".join(_split(each)) for each in ids)}
    return sorted({*words, *(each.lstrip("0") for each in words)} - {""})


def of_query(query: str) -> list[list[str]]:
    """Two spellings to try, each a list of terms. A contract fits if every term starts one of its words."""
    query = _street_apart(query)
    spellings = [list(dict.fromkeys(_split(each)))[:MAX_TERMS] for each in (_spelt_out(query), query)]
    return [each for each in spellings[: 1 + (spellings[0] != spellings[1])] if each]


def _spelt_out(text: str) -> str:
    return unicodedata.normalize("NFC", text).lower().translate(_UMLAUTS)


def _split(text: str) -> list[str]:
    plain = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return [each[:_MAX_WORD] for each in re.findall(r"[^\W_]+", plain.casefold())]


def _street_apart(text: str) -> str:
    """Hauptstraße, Hauptstr. and Haupt-Str. are one street."""
    return re.sub(r"str(asse|aße)?\b", " str", text, flags=re.IGNORECASE)
