"""Is the payer whom the bank names the customer? Relatives share a surname, so that alone proves nothing."""

import unicodedata

from text_unidecode import unidecode

from heatbill_receivables.remittance.text import in_capitals, tokens_of

_NOT_A_NAME = {"GMBH", "GBR", "HERR", "HERRN", "FRAU", "FAM", "FAMILIE", "EHELEUTE", "UND", "ODER", "PROF", "VON"}


def words_of(name: str | None) -> set[str]:
    return set(_words(name or ""))


def last_word_of(name: str) -> str | None:
    """The surname, also in "Berger, Lena"."""
    return next(reversed(_words(name.partition(",")[0])), None)


def is_same(customer: str, payer: str | None) -> bool:
    """The payer has all of the customer's name, as a couple's account does. A lone surname must be all there is."""
    words, payers = words_of(customer), words_of(payer)
    return words <= payers if len(words) > 1 else bool(words) and words == payers


def _words(name: str) -> list[str]:
    """As a bank spells them: in capitals, with AE for Ä, without accents, and with L for Ł."""
    plain = unidecode(in_capitals(unicodedata.normalize("NFC", name)))
    return [word for word in tokens_of(plain) if (len(word) > 2 or word.isdigit()) and word not in _NOT_A_NAME]
