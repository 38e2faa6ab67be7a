"""A SEPA core direct-debit file: pain.008.001.08."""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import holidays
from lxml import etree
from sepaxml import SepaDD
from text_unidecode import unidecode

from heatbill_contracts.customers import Customer
from heatbill_contracts.sepa import EEA_COUNTRIES, Mandate
from heatbill_contracts.values import ONE_DAY
from heatbill_pricing.due_dates import SATURDAY

SCHEMA = "pain.008.001.08"
MAX_TEXT_CHARS = 140
MAX_NAME_CHARS = 70
_GERMAN = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue", "&": "+"})


class Creditor(NamedTuple):
    name: str
    iban: str
    bic: str | None
    creditor_id: str

    @property
    def name_in_file(self) -> str:
        return plain(self.name, MAX_NAME_CHARS)


class Amendment(NamedTuple):
    """How a mandate differs from what the debtor's bank has seen of it."""

    has_new_account: bool
    creditor_id: str | None
    creditor_name: str | None
    """The former ones, if they have changed."""


class DirectDebit(NamedTuple):
    end_to_end_id: str
    customer: Customer
    mandate: Mandate
    amount: Decimal
    text: str
    amendment: Amendment | None = None


def banking_day_from(day: date) -> date:
    while not _is_banking_day(day):
        day += ONE_DAY
    return day


def banking_day_before(day: date) -> date:
    day -= ONE_DAY
    while not _is_banking_day(day):
        day -= ONE_DAY
    return day


def fits(text: str) -> bool:
    """Into a debit's remittance text, once its umlauts are written out."""
    return len(plain(text, MAX_TEXT_CHARS + 1)) <= MAX_TEXT_CHARS


def write(collection_id: str, creditor: Creditor, collect_on: date, debits: Sequence[DirectDebit]) -> bytes:
    """One batch, checked against the XSD."""
    config = {"name": creditor.name_in_file, "IBAN": creditor.iban, "creditor_id": creditor.creditor_id}
    config |= {"currency": "EUR", **({"BIC": creditor.bic} if creditor.bic else {})}
    document = SepaDD({**config, "batch": True}, schema=SCHEMA, clean=False)
    for debit in debits:
        document.add_payment(_payment(debit, collect_on))
    tree = etree.fromstring(document.export(validate=False))
    for own_id in tree.iter("{*}MsgId", "{*}PmtInfId"):  # sepaxml's are random, and the statement will quote one
        own_id.text = collection_id
    for debit, mandate in zip(debits, list(tree.iter("{*}MndtRltdInf")), strict=True):
        if debit.amendment:
            _add_amendment(mandate, debit.amendment)
    schema(SCHEMA).assertValid(tree)
    return etree.tostring(tree, xml_declaration=True, encoding="UTF-8", pretty_print=True)


@cache
def schema(name: str) -> etree.XMLSchema:
    return etree.XMLSchema(etree.fromstring((files("sepaxml") / "schemas" / f"{name}.xsd").read_bytes()))


def plain(text: str, limit: int) -> str:
    """In the characters that every bank takes."""
    return " ".join(re.sub(r"[^A-Za-z0-9/?:().,'+-]", " ", unidecode(text.translate(_GERMAN))).split())[:limit] or "-"


def postal_address(customer: Customer) -> dict[str, str]:
    """For sepaxml. It is structured, since banks are ending the addresses that are only lines of text."""
    return {
        "street_name": plain(customer.street, 70),
        "postcode": plain(customer.postcode, 16),
        "town": plain(customer.city, 35),
        "country": customer.country,
    }


def _payment(debit: DirectDebit, collect_on: date) -> dict[str, object]:
    customer, mandate = debit.customer, debit.mandate
    is_within_eea = mandate.is_within_eea and customer.country in EEA_COUNTRIES
    return {
        "name": plain(mandate.holder or customer.name, MAX_NAME_CHARS),
        "address": {} if is_within_eea else postal_address(customer),
        "IBAN": mandate.iban,
        "amount": int(debit.amount * 100),
        "type": "RCUR",  # also for a mandate's first use, as the rulebook has allowed since 2016
        "collection_date": collect_on,
        "mandate_id": mandate.mandate_id,
        "mandate_date": mandate.signed_on,
        "description": plain(debit.text, MAX_TEXT_CHARS),
        "endtoend_id": debit.end_to_end_id,
        **({"BIC": mandate.bic} if mandate.bic else {}),
    }


def _add_amendment(mandate: etree._Element, amendment: Amendment) -> None:
    """sepaxml writes none. SMNDA is "same mandate, new debtor account", at the same bank or another."""
    _add(mandate, "AmdmntInd", "true")
    details = _add(mandate, "AmdmntInfDtls")
    if amendment.creditor_name or amendment.creditor_id:
        creditor = _add(details, "OrgnlCdtrSchmeId")
        if amendment.creditor_name:
            _add(creditor, "Nm", amendment.creditor_name)
        if amendment.creditor_id:
            identity = _add(creditor, "Id/PrvtId/Othr")
            _add(identity, "Id", amendment.creditor_id)
            _add(identity, "SchmeNm/Prtry", "SEPA")
    if amendment.has_new_account:
        _add(details, "OrgnlDbtrAcct/Id/Othr/Id", "SMNDA")


def _add(element: etree._Element, path: str, text: str | None = None) -> etree._Element:
    """Returns the innermost of the new elements."""
    for name in path.split("/"):
        element = etree.SubElement(element, etree.QName(etree.QName(element).namespace, name))
    element.text = text
    return element


def _is_banking_day(day: date) -> bool:
    return day.weekday() < SATURDAY and day not in _target_holidays()


@cache
def _target_holidays() -> holidays.HolidayBase:
    return holidays.financial_holidays("XECB")
