"""Why a debit came back, as its letter says it. The keys are ISO 20022 return reason codes."""

from heatbill_language import GERMAN, _

DEATH = "MD07"

_WRONG_ACCOUNT = _("The bank does not know the account.")
_NOT_ALLOWED = _("The account does not allow this direct debit.")
_NO_MANDATE = _("The bank has no valid mandate.")
_OBJECTED = _("The debit was objected to. Please talk to us if you think the amount is wrong.")
_REASONS = {
    "AC01": _WRONG_ACCOUNT,
    "AC04": _("The account is closed."),
    "AC06": _("The account is blocked."),
    "AC13": _NOT_ALLOWED,
    "AG01": _NOT_ALLOWED,
    "AM04": _("The account did not hold enough money."),
    "AM05": _("The bank took the debit for a duplicate."),
    "MD01": _NO_MANDATE,
    "MD02": _NO_MANDATE,
    "MD06": _OBJECTED,
    "MS02": _OBJECTED,
    "RC01": _WRONG_ACCOUNT,
    "SL01": _NOT_ALLOWED,
    DEATH: _("The bank has told us that the account holder has died. We offer the family our sympathy."),
}


def in_words(code: str | None) -> str | None:
    """None if the bank gave no reason, or one that tells a customer nothing."""
    return GERMAN.say(_REASONS[code]) if code in _REASONS else None
