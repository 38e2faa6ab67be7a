"""What follows from the ISO reason code with which a bank returns or rejects a direct debit. Pure."""

import re

ACCOUNT_UNUSABLE = frozenset({"AC01", "AC04", "AG01"})
"""The account does not exist, is closed, or is of a kind that takes no debits."""
NO_MANDATE = "MD01"
DECEASED = "MD07"

_SUSPENDING = ACCOUNT_UNUSABLE | {NO_MANDATE, DECEASED}
_CUSTOMER_AT_FAULT = frozenset({"AM04", "AC04", "AC06", "MS03"})
"""No funds, a closed or a blocked account, and "not specified", which is what German banks say for no funds."""
_FROM_THE_DEBTOR = _SUSPENDING | _CUSTOMER_AT_FAULT | {"MD06", "MS02", "SL01"}
_DUPLICATE = frozenset({"AM05", "DUPL", "DU01", "DU02", "DU03", "DU04", "DU05"})
_CODE = re.compile(r"\b(?:AC|AG|AM|BE|DT|ED|FF|MD|MS|RC|RR|SL|TM)[0-9]{2}\b")


def code_in(text: str) -> str | None:
    """The one code that a clerk's words name, as in "Konto erloschen (AC04)"."""
    codes: set[str] = set(_CODE.findall(text.upper()))
    return codes.pop() if len(codes) == 1 else None


def costs_a_fee(code: str | None) -> bool:
    return code is None or code in _CUSTOMER_AT_FAULT


def suspends_mandate(code: str | None) -> bool:
    return code in _SUSPENDING


def is_from_the_debtor(code: str | None) -> bool:
    """The customer or their account stopped it, so the same debit would fail again."""
    return code in _FROM_THE_DEBTOR


def is_duplicate(code: str | None) -> bool:
    """The bank got it twice, and turns down the second."""
    return code in _DUPLICATE
