"""IBANs, creditor ids and direct-debit mandates, with their check digits checked."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from heatbill_contracts.fields import Entry
from heatbill_contracts.messages import Code
from heatbill_contracts.values import Day, Id, Input, Text, Value

_NO_IBAN = Code("not_an_iban", "{text:quoted} is not an IBAN: its length or its check digits are wrong")
_NO_CREDITOR_ID = Code(
    "not_a_creditor_id", "{text:quoted} is not a creditor id: its length or its check digits are wrong"
)
_NO_MANDATE_ID = Code(
    "not_a_mandate_id", "{text:quoted} is not a mandate reference: up to 35 letters, digits and + ? / - : ( ) . ,"
)
_NO_BIC = Code("not_a_bic", "{text:quoted} is not a BIC")

_EU = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK"
EEA_COUNTRIES = frozenset(f"{_EU} IS LI NO".split())
SEPA_COUNTRIES = EEA_COUNTRIES | {"AD", "AL", "CH", "GB", "GI", "MC", "MD", "ME", "MK", "RS", "SM", "VA"}
"""As IBANs begin. Territories such as Jersey or Réunion use the IBANs of one of these."""

_LENGTHS = {"DE": (22, 18), "AT": (20, 18), "CH": (21, 18)}


def _checked(text: str, *, is_iban: bool) -> str:
    code = re.sub(r"\s", "", text).upper()
    lengths = _LENGTHS.get(code[:2])
    if re.fullmatch(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{4,31}", code) and (not lengths or len(code) == lengths[not is_iban]):
        # ISO 7064. A creditor id's three characters for the line of business do not count.
        digits = "".join(str(int(sign, 36)) for sign in code[4 if is_iban else 7 :] + code[:4])
        if int(digits) % 97 == 1:
            return code
    raise ValueError(_NO_IBAN(text=text) if is_iban else _NO_CREDITOR_ID(text=text))


def _mandate_id(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9+?:().,'-][A-Za-z0-9+?/:().,'-]{0,34}", text) or "//" in text:
        raise ValueError(_NO_MANDATE_ID(text=text))
    return text


def _bic(text: str) -> str:
    if not re.fullmatch(r"[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?", code := text.replace(" ", "").upper()):
        raise ValueError(_NO_BIC(text=text))
    return code


Iban = Annotated[Id, AfterValidator(lambda text: _checked(text, is_iban=True))]
CreditorId = Annotated[Id, AfterValidator(lambda text: _checked(text, is_iban=False))]
Bic = Annotated[Id, AfterValidator(_bic)]
MandateId = Annotated[Id, AfterValidator(_mandate_id)]


class Mandate(Input):
    """A customer's consent to SEPA direct debits (core scheme)."""

    mandate_id: Annotated[MandateId, Entry("Mandatsreferenz")]
    iban: Annotated[Iban, Entry("IBAN")]
    bic: Annotated[Bic | None, Entry("BIC")] = None
    holder: Annotated[Text | None, Entry("Kontoinhaber")] = Field(
        default=None, description="If the account is not the customer's own."
    )
    signed_on: Annotated[Day, Entry("Mandatsdatum")]
    ends_on: Annotated[Day | None, Entry("Mandatsende", label="mandate_ends_on")] = None

    @property
    def is_within_eea(self) -> bool:
        """Of its bank. Only the BIC shows a territory, such as Saint Pierre, that has French IBANs and is outside."""
        return self.iban[:2] in EEA_COUNTRIES and (self.bic is None or self.bic[4:6] in EEA_COUNTRIES)


class DebitedMandate(Value):
    """What an e-invoice says about the mandate that it is collected under."""

    mandate_id: Id
    iban: Id | None = Field(default=None, description="Only a business's, since an XRechnung must have it.")
