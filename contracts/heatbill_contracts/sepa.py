"""IBANs, creditor ids and direct-debit mandates, with their check digits checked."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from heatbill_contracts.problems import quoted
from heatbill_contracts.values import Day, Id, Input, Text

_LENGTHS = {"DE": (22, 18), "AT": (20, 18), "CH": (21, 18)}


def _checked(text: str, what: str, *, is_iban: bool) -> str:
    code = re.sub(r"\s", "", text).upper()
    lengths = _LENGTHS.get(code[:2])
    if re.fullmatch(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{4,31}", code) and (not lengths or len(code) == lengths[not is_iban]):
        # ISO 7064. A creditor id's three characters for the line of business do not count.
        digits = "".join(str(int(each, 36)) for each in code[4 if is_iban else 7 :] + code[:4])
        if int(digits) % 97 == 1:
            return code
    raise ValueError(f"{quoted(text)} is not {what}: its length or its check digits are wrong")


def _mandate_id(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9+?:().,'-][A-Za-z0-9+?/:().,'-]{0,34}", text) or "//" in text:
        raise ValueError(f"{quoted(text)} is not a mandate reference: up to 35 letters, digits and + ? / - : ( ) . ,")
    return text


def _bic(text: str) -> str:
    if not re.fullmatch(r"[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?", code := text.replace(" ", "").upper()):
        raise ValueError(f"{quoted(text)} is not a BIC")
    return code


Iban = Annotated[Id, AfterValidator(lambda text: _checked(text, "an IBAN", is_iban=True))]
CreditorId = Annotated[Id, AfterValidator(lambda text: _checked(text, "a creditor id", is_iban=False))]
Bic = Annotated[Id, AfterValidator(_bic)]


class Mandate(Input):
    """A customer's consent to SEPA direct debits (core scheme)."""

    mandate_id: Annotated[Id, AfterValidator(_mandate_id)]
    iban: Iban
    bic: Bic | None = None
    holder: Text | None = Field(default=None, description="If the account is not the customer's own.")
    signed_on: Day
    ends_on: Day | None = None
