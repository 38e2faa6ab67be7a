"""A customer, and how to reach them."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field

from heatbill_contracts.fields import YES_OR_NO, Entry
from heatbill_contracts.messages import Code
from heatbill_contracts.sepa import Mandate
from heatbill_contracts.values import (
    Id,
    Input,
    Text,
    Value,
)

_NO_EMAIL = Code("not_one_email_address", "{text:quoted} is not one e-mail address")
_NO_LEITWEG_ID = Code(
    "not_a_leitweg_id", "{text:quoted} is not a Leitweg-ID, which is written like 04011000-1234512345-06"
)
_LEITWEG_CHECK_DIGITS = Code("leitweg_id_check_digits", "{text:quoted} is not a Leitweg-ID: its check digits are wrong")
_NO_COUNTRY_CODE = Code("not_a_country_code", "{text:quoted} is not a country's code, such as DE or AT")

_ADDRESS = re.compile(r'[^\s@,;:<>"]+@[^\s@,;:<>"]+\.\w+')


def _one_address(text: str) -> str:
    if not _ADDRESS.fullmatch(text):
        raise ValueError(_NO_EMAIL(text=text))
    return text


def _leitweg_id(text: str) -> str:
    if not re.fullmatch(r"[0-9]{2,12}(-[A-Za-z0-9]{1,30})?-[0-9]{2}", text):
        raise ValueError(_NO_LEITWEG_ID(text=text))
    if int("".join(str(int(sign, 36)) for sign in text.replace("-", ""))) % 97 != 1:  # ISO 7064
        raise ValueError(_LEITWEG_CHECK_DIGITS(text=text))
    return text


def _country_code(text: str) -> str:
    if not re.fullmatch(r"[A-Z]{2}", text):
        raise ValueError(_NO_COUNTRY_CODE(text=text))
    return text


Email = Annotated[Text, AfterValidator(_one_address)]
Country = Annotated[str, AfterValidator(_country_code)]
"""ISO 3166."""
LeitwegId = Annotated[Id, AfterValidator(_leitweg_id)]

_CUSTOMER_ID = Entry("Kundennummer", also=["Kundennr", "Kd-Nr"], section="customer")


class Address(Value):
    street: Text
    postcode: Id
    city: Text

    def __str__(self) -> str:
        return f"{self.street}, {self.postcode} {self.city}"


class Customer(Value):
    """Who pays, and where letters go."""

    customer_id: Annotated[Id | None, _CUSTOMER_ID] = Field(
        default=None, description="The customer's number. Left out: the contract's id."
    )
    salutation: Annotated[Text | None, Entry("Anrede", section="customer")] = Field(
        default=None, description="Such as Frau, Herr, Familie or Firma."
    )
    name: Annotated[Text, Entry("Name", section="customer")]
    care_of: Annotated[Text | None, Entry("c/o", also=["Adresszusatz", "Zu Händen"], section="more")] = None
    street: Annotated[Text, Entry("Straße", section="customer")]
    postcode: Annotated[Id, Entry("PLZ", also=["Postleitzahl"], section="customer")]
    city: Annotated[Text, Entry("Ort", section="customer")]
    country: Annotated[Country, Entry("Land", kind="country", section="more")] = Field(
        default="DE", description="ISO 3166, such as AT."
    )
    email: Annotated[Email | None, Entry("E-Mail", also=["E-Mail-Adresse"], kind="email", section="customer")] = None
    e_bills: Annotated[
        bool, Entry("Rechnung per E-Mail", also=["Rechnungen per E-Mail"], marks=YES_OR_NO, section="customer")
    ] = Field(default=True, description="Consent to bills and letters by e-mail. False: they go by post.")
    debtor_number: Annotated[
        int | None, Entry("Debitorennummer", also=["Debitor", "Debitorennr", "Debitorenkonto"], section="more")
    ] = Field(
        default=None, ge=1, le=999_999_999, description="The account in the books, such as 10234. Left out: counted."
    )
    consumer: Annotated[bool, Entry("Verbraucher", marks=YES_OR_NO, section="customer")] = Field(
        description="A private person (Verbraucher, § 13 BGB)."
    )
    leitweg_id: Annotated[LeitwegId | None, Entry("Leitweg-ID", section="more")] = Field(
        default=None, description="A public body's routing id. It gets an XRechnung."
    )

    @property
    def postal_address(self) -> Address:
        return Address(street=self.street, postcode=self.postcode, city=self.city)

    @property
    def is_business(self) -> bool:
        """A firm, a landlord or a public body: one whose bookkeeping takes e-invoices."""
        return not self.consumer or self.leitweg_id is not None

    def is_same_as(self, other: "Customer") -> bool:
        """A corrected name or a new e-mail address is the same person. Both at once are another."""
        return self.name == other.name or (self.email is not None and self.email.lower() == (other.email or "").lower())


class CustomerRecord(Customer, Input):
    """A customer as the customers service keeps them."""

    customer_id: Annotated[Id, _CUSTOMER_ID]
    mandates: list[Mandate] = Field(default=[], description="Each contract is collected under one.")

    def mandate(self, mandate_id: str) -> Mandate | None:
        return next((mandate for mandate in self.mandates if mandate.mandate_id == mandate_id), None)

    def with_mandate(self, mandate: Mandate) -> Self:
        """It takes the place of one with its id."""
        by_id = {known.mandate_id: known for known in (*self.mandates, mandate)}
        return self.model_copy(update={"mandates": list(by_id.values())})
