"""An MT940 entry's text (:86:), with the numbered subfields and SEPA keywords of German banks.

The mt-940 package would lose parts of a payer's text: after a question mark, and before the first keyword.
"""

import re
from decimal import Decimal

from heatbill_receivables.bank import values
from heatbill_receivables.bank.statements import Transaction

LINE_WIDTH = 65
_PURPOSE = [str(number) for number in (*range(20, 30), *range(60, 66))]
_SUBFIELD = re.compile(r"\?(00|10|2[0-9]|3[0-8]|6[0-5]|7[01])")
_CODE = re.compile(rf"\s*(?:[0-9]{{3}})?\s*(?={_SUBFIELD.pattern})")
_KEYWORD = re.compile(r"(EREF|KREF|MREF|CRED|DEBT|COAM|OAMT|SVWZ|ABWA|ABWE|IBAN|BIC|PURP|SQTP|MDAT)(?:\+|: )|(MTLG):")


def read_details(
    fields: list[list[str]], amount: Decimal, bank_reference: str | None, *, is_reversal: bool, extra: str
) -> tuple[Transaction, str | None]:
    """The payment, and its batch's id.

    `fields` are the lines of each :86:, and `extra` is the second line of the entry's :61:.
    """
    lines, remark = _as_one_field(fields)
    code, subfields = _subfields(lines)
    keywords = _keywords(values.joined([subfields[key] for key in _PURPOSE if key in subfields]))
    came_back = code in values.RETURN_CODES
    is_return = came_back or is_reversal
    texts = [*(keywords.get(key, "") for key in ("", "SVWZ", "MTLG")), remark]
    transaction = Transaction(
        amount=_original(amount, keywords, extra) if is_return and amount < 0 else amount,
        reference=values.one_line(" ".join(texts)) or values.one_line(subfields.get("00", "")),
        name=values.one_line(values.joined([subfields.get("32", ""), subfields.get("33", "")])) or None,
        iban=values.iban(subfields.get("31", "")) or values.iban(subfields.get("38") or keywords.get("IBAN", "")),
        end_to_end_id=values.identifier(keywords.get("EREF", "")),
        mandate_id=values.identifier(keywords.get("MREF", "")),
        bank_reference=bank_reference,
        is_return=is_return,
        is_reversal=is_reversal and not came_back,
        return_reason=values.return_reason(values.one_line(subfields.get("34", ""))) if came_back else None,
    )
    return transaction, values.identifier(keywords.get("KREF", ""))


def _as_one_field(fields: list[list[str]]) -> tuple[list[str], str]:
    """Also the free text that stands beside numbered subfields, since it would spoil the last of them."""
    if len(fields) == 1:
        return fields[0], ""
    numbered, free, is_wrapped = list[str](), list[str](), False
    for first, *more in fields:
        code = _CODE.match(first)
        if code or is_wrapped:
            numbered += [first[code.end() :] if code and numbered else first, *more]
            is_wrapped = len(more[-1] if more else f":86:{first}") >= LINE_WIDTH
        else:
            free += [first, *more]
    return (numbered, values.joined(free, LINE_WIDTH)) if numbered else (free, "")


def _subfields(lines: list[str]) -> tuple[str, dict[str, str]]:
    """The business transaction code, and the subfields by number. Free text is all purpose."""
    code, *parts = _SUBFIELD.split("".join(lines))
    if not parts or not re.fullmatch("[0-9]{3}", code.strip()):
        return "", {"20": values.joined(lines, LINE_WIDTH)}
    subfields: dict[str, str] = {}
    for key, text in zip(parts[::2], parts[1::2], strict=True):
        subfields[key] = values.joined([subfields[key], text]) if key in subfields else text
    return code.strip(), subfields


def _keywords(purpose: str) -> dict[str, str]:
    """The text after each keyword, and under "" what stands before the first."""
    found = list(_KEYWORD.finditer(purpose))
    ends = [*(match.start() for match in found), len(purpose)]
    keywords = {"": purpose[: ends[0]]}
    previous = ""
    for match, end in zip(found, ends[1:], strict=True):
        key, text = match[1] or match[2], purpose[match.end() : end]
        if key in keywords or (previous == "SVWZ" and key == "IBAN" and not values.iban(text)):
            # The payer typed this, and an invoice number may follow it.
            keywords["SVWZ"] = keywords.get("SVWZ", "") + match[0] + text
        else:
            keywords[key], previous = text, key
    return keywords


def _original(booked: Decimal, keywords: dict[str, str], extra: str) -> Decimal:
    """A returned debit without charges, or the booked amount if the text gives no original amount that fits it."""
    original = values.number_in(keywords.get("OAMT") or extra.partition("/OCMT/")[2])
    charges = values.number_in(keywords.get("COAM", "")) + values.number_in(extra.partition("/CHGS/")[2])
    return -original if values.differs_by_charges(booked, -original, charges) else booked
