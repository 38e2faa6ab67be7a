"""The debtors' master data as DATEV imports it: EXTF 700, Debitoren/Kreditoren in format version 5.

It is made here and not in accounting, which keeps no names. Bank details and mandates are left out, so that DATEV
collects nothing a second time.
"""

from datetime import datetime

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import CONTRACT, CUSTOMER, Problem, Refusal, refuse
from heatbill_receivables.datev_debtor_columns import COLUMNS
from heatbill_receivables.repository import debtor_accounts
from heatbill_receivables.repository.debtor_accounts import Holder
from heatbill_runtime.database import Work
from heatbill_utility import AccountingSettings, datev

FILE_NAME = "EXTF_Debitoren.csv"
_MAX_PROBLEMS = 20

_COLLECTIVE = Code(
    "debtors_are_collective", "all customers are booked to one account, so DATEV needs no master data of theirs"
)


async def file(work: Work, now: datetime) -> bytes:
    settings = work.utility.accounting
    datev.check_client(settings)
    if settings.debtors != "per_customer":
        raise Refusal(Problem(datev.place_of_setting("debtors"), _COLLECTIVE()))
    head = datev.first_line(settings, now, now.date(), '16;"Debitoren/Kreditoren";5', ';;"";"";;;;""')
    lines, problems, first = [head, ";".join(COLUMNS)], set[Problem](), None
    async for holder in debtor_accounts.holders(work, settings.base_account):
        if first is None or first.account != holder.account:
            first = holder
            lines.append(_line(holder))
        if len(problems) < _MAX_PROBLEMS and (problem := _problem(holder, first, settings)):
            problems.add(problem)
    refuse(sorted(problems))
    return datev.encoded(lines)


def _problem(holder: Holder, first: Holder, settings: AccountingSettings) -> Problem | None:
    """`first` is the one whose name the account gets."""
    allowed = settings.debtor_range
    if holder.account not in allowed:
        limits = {"lowest": allowed[0], "highest": allowed[-1]}
        if not holder.is_given:
            return Problem(datev.place_of_setting(), datev.COUNTED_OUT_OF_RANGE(**limits))
        cause = datev.GIVEN_OUT_OF_RANGE(account=holder.account, **limits)
        return Problem(CONTRACT(contract_id=holder.contract_id), cause)
    if first.is_given and first.customer_id != holder.customer_id:
        cause = datev.DEBTOR_ACCOUNT_TAKEN(account=holder.account, customer_id=first.customer_id)
        return Problem(CUSTOMER(customer_id=holder.customer_id), cause)
    return None


def _line(holder: Holder) -> str:
    """A name is not split into first and last, so a consumer has the address type "keine Angabe"."""
    customer = holder.customer
    address_type, type_name = ("0", "keine Angabe") if customer.consumer else ("2", "Unternehmen")
    texts = {
        f"Name (Adressattyp {type_name})": (customer.name, 50),
        "Adressattyp": (address_type, 1),
        "Kurzbezeichnung": (customer.name, 15),
        "Anrede": (customer.salutation, 30),
        "Adressart": ("STR", 3),
        "Straße": (customer.street, 36),
        "Postleitzahl": (customer.postcode, 10),
        "Ort": (customer.city, 30),
        "Land": (customer.country, 2),
        "Adresszusatz": (customer.care_of, 36),
        "Kunden-/Lief.-Nr.": (holder.customer_id, 15),
    }
    cells = {column: datev.quoted(text, max_chars) for column, (text, max_chars) in texts.items() if text}
    cells |= {"Konto": str(holder.account), "Kennz. Korrespondenzadresse": "1"}
    return ";".join(cells.get(column, "") for column in COLUMNS)
