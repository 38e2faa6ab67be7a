"""The payment in a CSV row. What a bank has no column for, it packs into the text."""

import re
from collections.abc import Mapping
from decimal import Decimal

from heatbill_receivables.bank import values
from heatbill_receivables.bank.statements import Transaction

_LABEL = re.compile(
    r"(EREF|KREF|MREF|CRED|DEBT|COAM|OAMT|SVWZ|ABWA|ABWE|IBAN|BIC|PURP|ENTG|TAN)(?:\+|: ?)"
    r"|(End-to-End-Ref\.|Kundenreferenz|Mandatsref|Gläubiger-ID|ORG\.BETR\.): ?"
)
_SAME_AS = {"End-to-End-Ref.": "EREF", "Kundenreferenz": "KREF", "Mandatsref": "MREF", "ORG.BETR.": "OAMT"}
_PARTY = re.compile(r"(.{1,140}?) [A-Z]{6}[A-Z0-9]{2}(?:[A-Z0-9]{3})? ([A-Z]{2}[0-9]{2}[A-Z0-9]{11,30})\b(.*)")
_OUR_BATCH = re.compile(r"\bHBR?-[0-9]{8}-[0-9]+\b(?!-)")
_RETURN_KIND = re.compile(r"RUECK(?:LAST|BELAST|GABE|UEBERW|BUCH|LEIT)|RETOURE|WIDERSPRUCH")
_RETURN_TEXT = re.compile(r"RETOURE SEPA|RUECKGABEGRUND|RUECKLASTSCHRIFT")
_REASON_CODE = re.compile(r"\b(?:AC|AG|AM|BE|FF|MD|MS|RC|RR|SL|TM)[01][0-9]\b")
_REASON_WORDS = {
    "IBAN FEHLERHAFT": "AC01",
    "KONTO AUFGELOEST": "AC04",
    "KONTO ERLOSCHEN": "AC04",
    "KONTO GESPERRT": "AC06",
    "DECKUNG": "AM04",
    "KEIN GUELTIGES MANDAT": "MD01",
    "WIDERSPRUCH": "MD06",
    "VERSTORBEN": "MD07",
}


def read_transaction(cells: Mapping[str, str], amount: Decimal) -> tuple[Transaction, tuple[str, ...]]:
    """The payment, and the ids of our own files that the row quotes. `cells` are by role, with their line breaks."""
    cells = {role: _unwrapped(text) for role, text in (_unpacked(cells) | _filled(cells)).items()}
    text = cells.get("reference", "")
    purpose, labelled = _labelled(text)
    labelled = _labelled(cells.get("party_and_reference", ""))[1] | labelled
    kind, words = values.spelled_out(cells.get("kind", "")), values.spelled_out(text)
    # A customer who makes up for a returned debit may well write "Rücklastschrift".
    came_back = bool(_RETURN_KIND.search(kind) or (amount < 0 and _RETURN_TEXT.search(words)))
    is_reversal = "STORNO" in kind and not came_back
    original = -values.number_in((cells.get("original_amount") or labelled.get("OAMT", "")).lstrip("-"))
    transaction = Transaction(
        amount=original if came_back and values.differs_by_charges(amount, original, Decimal(0)) else amount,
        reference=purpose,
        name=cells.get("payer" if amount > 0 else "payee") or cells.get("name") or None,
        iban=values.iban(cells.get("iban", "")) or values.iban(labelled.get("IBAN", "")),
        end_to_end_id=values.identifier(cells.get("end_to_end_id") or _first_word(labelled.get("EREF", ""))),
        mandate_id=values.identifier(cells.get("mandate_id") or _first_word(labelled.get("MREF", ""))),
        is_return=came_back or is_reversal,
        is_reversal=is_reversal,
        return_reason=_reason(f"{kind} {words}") if came_back else None,
    )
    return transaction, tuple(dict.fromkeys(_OUR_BATCH.findall(" ".join(cells.values()))))


def _filled(cells: Mapping[str, str]) -> dict[str, str]:
    return {role: text for role, text in cells.items() if text.strip()}


def _unpacked(cells: Mapping[str, str]) -> dict[str, str]:
    """What a column holds that says several things."""
    if text := cells.get("kind_and_reference"):
        kind, *lines = text.splitlines()
        return {"kind": kind, "reference": "\n".join(lines) or kind}
    text = values.one_line(cells.get("party_and_reference", ""))
    if party := _PARTY.fullmatch(text):
        return {"name": party[1], "iban": party[2], "reference": party[3]}
    return {"reference": text}


def _unwrapped(text: str) -> str:
    return values.one_line(values.joined(text.splitlines()))


def _labelled(text: str) -> tuple[str, dict[str, str]]:
    """What the payer wrote, and by label what the bank has added. A label that the payer typed stays in the text."""
    purpose, *parts = _LABEL.split(text)
    labelled: dict[str, str] = {}
    for short, long, value in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        label = _SAME_AS.get(long, short or long)
        is_typed = (label == "IBAN" and not values.iban(value)) or (label == "KREF" and "EREF" not in labelled and long)
        if label == "SVWZ":
            purpose += f" {value}"
        elif is_typed or label in labelled:
            purpose += f" {short or long}: {value}"
        else:
            labelled[label] = value.strip()
    return values.one_line(purpose), labelled


def _first_word(text: str) -> str:
    """Commerzbank adds the kind of payment after the last id."""
    return text.partition(" ")[0] if values.identifier(text) else ""


def _reason(words: str) -> str | None:
    if code := _REASON_CODE.search(words):
        return code[0]
    return next((code for phrase, code in _REASON_WORDS.items() if phrase in words), None)
