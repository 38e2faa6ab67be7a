"""From roles to the account numbers of SKR03 or SKR04."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from heatbill_accounting.journal import Role, Row
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import CONTRACT, CUSTOMER, Problem
from heatbill_utility import AccountingSettings
from heatbill_utility.datev import COUNTED_OUT_OF_RANGE, DEBTOR_ACCOUNT_TAKEN, GIVEN_OUT_OF_RANGE, place_of_setting

_NO_ACCOUNT_FOR_RATE = Code("no_account_for_vat_rate", "has no account for {percent:number} % VAT")
_NO_DEBTOR_NUMBER = Code("debtor_number_not_sent", "the ledger has not sent its debtor number yet")

# SKR03 and SKR04, by role and VAT rate. Revenue, advances and bad debts above 0 % are automatic accounts.
_USUAL: dict[tuple[Role, Decimal | int | None], tuple[int, int]] = {
    ("bank", None): (1360, 1460),  # Geldtransit, since the bookkeeper books the bank statement too
    ("interest_income", None): (2650, 7100),
    ("fee_income", None): (2700, 4830),
    ("revenue", 19): (8400, 4400),
    ("revenue", 16): (8340, 4340),
    ("revenue", 7): (8300, 4300),
    ("revenue", 0): (8200, 4200),
    ("advances", 19): (1718, 3272),
    ("advances", 16): (1717, 3270),
    ("advances", 7): (1711, 3260),
    ("advances", 0): (1710, 3250),
    ("vat", 19): (1776, 3806),
    ("vat", 16): (1775, 3805),
    ("vat", 7): (1771, 3801),
    ("bad_debts", 19): (2406, 6936),
    ("bad_debts", 16): (2405, 6935),
    ("bad_debts", 7): (2401, 6931),
    ("bad_debts", 0): (2400, 6930),
}


class DebtorNumbers(NamedTuple):
    """Both by contract."""

    counted: Mapping[str, int]
    """From 1, to be added to the base account."""
    given: Mapping[str, int]
    """Whole account numbers."""


class Clash(NamedTuple):
    account: int
    given_to: str
    counted_for: str

    @property
    def problem(self) -> Problem:
        cause = DEBTOR_ACCOUNT_TAKEN(account=self.account, customer_id=self.given_to)
        return Problem(CUSTOMER(customer_id=self.counted_for), cause)


class Chart:
    """Collects what is missing in `problems`, so that one refusal names all of it."""

    def __init__(self, settings: AccountingSettings, debtor_numbers: DebtorNumbers) -> None:
        self.settings, self.debtor_numbers = settings, debtor_numbers
        self.problems: set[Problem] = set()
        # A sheet may write a charge's id with capitals, and its lines have it without.
        as_written = settings.accounts.revenue_by_kind
        self._revenue_by_kind = {kind.lower(): accounts for kind, accounts in as_written.items()} | as_written

    def account(self, role: Role, row: Row) -> int:
        if role == "debtors":
            return self._debtor(row.contract_id)
        settings, rate = self.settings, None
        own: int | dict[Decimal, int] | None = getattr(settings.accounts, role)
        if isinstance(own, dict):
            of_kind = self._revenue_by_kind.get(row.kind, {}) if role == "revenue" else {}
            rate = row.vat_percent
            own = of_kind.get(rate) or own.get(rate)
        if own:
            return own
        if usual := _USUAL.get((role, rate)):
            return int(str(usual[settings.chart == "SKR04"]).ljust(settings.account_length, "0"))
        return self._lacks(place_of_setting("accounts", role), _NO_ACCOUNT_FOR_RATE(percent=rate))

    def _debtor(self, contract_id: str) -> int:
        account, allowed = self.settings.base_account, self.settings.debtor_range
        if self.settings.debtors == "per_customer":
            if given := self.debtor_numbers.given.get(contract_id):
                return self._given(contract_id, given)
            if contract_id not in self.debtor_numbers.counted:
                return self._lacks(CONTRACT(contract_id=contract_id), _NO_DEBTOR_NUMBER())
            account += self.debtor_numbers.counted[contract_id]
        if account not in allowed:
            return self._lacks(place_of_setting(), COUNTED_OUT_OF_RANGE(lowest=allowed[0], highest=allowed[-1]))
        return account

    def _given(self, contract_id: str, account: int) -> int:
        if account in (allowed := self.settings.debtor_range):
            return account
        cause = GIVEN_OUT_OF_RANGE(account=account, lowest=allowed[0], highest=allowed[-1])
        return self._lacks(CONTRACT(contract_id=contract_id), cause)

    def _lacks(self, where: Message, cause: Message) -> int:
        self.problems.add(Problem(where, cause))
        return 0
