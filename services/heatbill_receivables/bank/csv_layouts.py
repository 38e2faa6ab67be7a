"""Which column of a CSV download says what: as the common German banks have it, or as a clerk has mapped it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from pydantic import Field, model_validator

from heatbill_contracts.messages import Code
from heatbill_contracts.sepa import Iban
from heatbill_contracts.values import Input, Name, Text
from heatbill_receivables.bank.values import spelled_out
from heatbill_tables import DecimalMark

UNTITLED = "(untitled)"

_NO_AMOUNT = Code("bank_mapping_needs_amount", "name the column of the amount, or those of both debit and credit")
_COLUMN_TWICE = Code("bank_mapping_column_twice", "the column {title:quoted} is given for two things")


@dataclass(frozen=True)
class Layout:
    name: str
    needed: Mapping[str, str]
    """By role, the titles by which the layout is known. Where a bank has changed one, `|` parts the choices."""
    optional: Mapping[str, str]
    own_iban: str | None = None
    decimal: DecimalMark = "comma"
    month_first: bool = False

    def columns_in(self, header: Sequence[str]) -> dict[str, int] | None:
        """By role, the position of its column. None unless this row is the layout's header."""
        keys, columns = [_key(title or UNTITLED) for title in header], {}
        for role, titles in {**self.needed, **self.optional}.items():
            if key := next((key for key in map(_key, titles.split("|")) if key in keys), None):
                columns[role] = keys.index(key)
            elif role in self.needed:
                return None
        return columns


class BankColumns(Input):
    """The titles of a download's columns."""

    booked_on: Text
    amount: Text | None = Field(default=None, description="Negative if it went out, unless `direction` says so.")
    debit: Text | None = Field(default=None, description="With `credit`, in place of `amount`.")
    credit: Text | None = None
    direction: Text | None = Field(default=None, description="S or H, Soll or Haben, D or C, Ausgang or Eingang.")
    reference: Text
    name: Text | None = Field(default=None, description="Of the other party, like `iban`.")
    iban: Text | None = None
    end_to_end_id: Text | None = None
    mandate_id: Text | None = None
    kind: Text | None = Field(default=None, description="The bank's word for it (Buchungstext), which tells a return.")
    status: Text | None = Field(default=None, description="Says whether it is booked or pending.")
    currency: Text | None = Field(default=None, description="Without one, all is in euros.")
    account: Text | None = Field(default=None, description="The utility's own.")

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        if not (self.amount or (self.debit and self.credit)):
            raise ValueError(_NO_AMOUNT())
        titles = list(self.model_dump(exclude_none=True).values())
        if twice := next((title for title in titles if titles.count(title) > 1), None):
            raise ValueError(_COLUMN_TWICE(title=twice))
        return self


class BankMapping(Input):
    """How to read the CSV download of another bank."""

    name: Name
    columns: BankColumns
    own_iban: Iban | None = Field(default=None, description="If the file names no account, and you have several.")
    decimal: DecimalMark = "comma"
    month_first: bool = Field(default=False, description="Whether 01/02/2026 is in January.")

    def as_layout(self) -> Layout:
        titles = {role: title.replace("|", " ") for role, title in self.columns.model_dump(exclude_none=True).items()}
        return Layout(self.name, titles, {}, self.own_iban, self.decimal, self.month_first)


def _key(title: str) -> str:
    """Banks change a title's case, umlauts and marks from one year to the next."""
    return re.sub(r"[^A-Z0-9]", "", spelled_out(title).replace("€", "EUR")) or title


_DAY = "Buchungstag|Buchungsdatum"
_AMOUNT = "Betrag|Betrag (EUR)"
_PURPOSE = {"booked_on": _DAY, "amount": _AMOUNT, "reference": "Verwendungszweck"}
_USUAL = {"kind": "Umsatzart|Buchungstext", "currency": "Währung", "mandate_id": "Mandatsreferenz"}
_SPARKASSE = _PURPOSE | {"account": "Auftragskonto", "name": "Begünstigter/Zahlungspflichtiger"}
_SPARKASSE_MORE = _USUAL | {"iban": "Kontonummer/IBAN|Kontonummer|IBAN", "status": "Info"}
_CUSTOMER_REFERENCE = {"end_to_end_id": "Kundenreferenz"}

BANKS = (
    Layout(
        "Sparkasse",
        _SPARKASSE | {"end_to_end_id": "Kundenreferenz (End-to-End)"},
        _SPARKASSE_MORE | {"batch_id": "Sammlerreferenz", "original_amount": "Lastschrift Ursprungsbetrag"},
    ),
    Layout("Sparkasse, CSV-MT940", _SPARKASSE, _SPARKASSE_MORE),
    Layout(
        "Volksbank",
        _PURPOSE | {"name": "Name Zahlungsbeteiligter"},
        _USUAL | {"account": "IBAN Auftragskonto", "iban": "IBAN Zahlungsbeteiligter"},
    ),
    Layout(
        "Volksbank, older",
        {
            "booked_on": _DAY,
            "amount": "Umsatz",
            "direction": f"Soll/Haben|{UNTITLED}",
            "kind_and_reference": "Vorgang/Verwendungszweck",
            "name": "Empfänger/Zahlungspflichtiger|Zahlungsempfänger",
        },
        {"iban": "IBAN|ZahlungsempfängerIBAN", "currency": "Währung", "batch_id": "Kundenreferenz"},
    ),
    Layout(
        "DKB",
        _PURPOSE | {"payer": "Zahlungspflichtige*r", "payee": "Zahlungsempfänger*in", "status": "Status"},
        _USUAL | _CUSTOMER_REFERENCE | {"iban": "IBAN"},
    ),
    Layout(
        "DKB, older",
        _PURPOSE | {"name": "Auftraggeber / Begünstigter", "iban": "Kontonummer"},
        _USUAL | _CUSTOMER_REFERENCE,
    ),
    Layout("ING", _PURPOSE | {"booked_on": "Buchung", "name": "Auftraggeber/Empfänger"}, _USUAL),
    Layout(
        "Postbank",
        {
            "booked_on": _DAY,
            "reference": "Verwendungszweck",
            "name": "Begünstigter / Auftraggeber",
            "debit": "Soll",
            "credit": "Haben",
        },
        _USUAL | _CUSTOMER_REFERENCE | {"amount": _AMOUNT, "iban": "IBAN / Kontonummer|IBAN"},
    ),
    Layout(
        "Postbank, older",
        _PURPOSE | {"reference": "Buchungsdetails", "payer": "Auftraggeber", "payee": "Empfänger"},
        _USUAL,
    ),
    Layout(
        "Commerzbank",
        {
            "booked_on": _DAY,
            "amount": _AMOUNT,
            "kind": "Umsatzart",
            "party_and_reference": "Buchungstext",
            "account": "IBAN Kontoinhaber|IBAN Auftraggeberkonto|Auftraggeberkonto",
        },
        {"currency": "Währung", "payer": "Sender", "payee": "Empfänger", "reference": "Verwendungszweck"},
    ),
)
