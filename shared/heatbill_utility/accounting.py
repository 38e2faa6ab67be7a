"""The utility's books. An account that is left out is the chart's usual one."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatbill_contracts.messages import Code
from heatbill_contracts.values import ONE_DAY, Id, Input, Quantity

AccountNumber = Annotated[int, Field(ge=1, le=999_999_999)]
BookedIn = Literal["supply_month", "issue_month"]
ByRate = dict[Quantity, AccountNumber]

ACCOUNT_TOO_LONG = Code("account_too_long", "the account {account} is longer than the account_length of {length}")


class Accounts(Input):
    bank: AccountNumber | None = None
    interest_income: AccountNumber | None = None
    fee_income: AccountNumber | None = None
    opening: AccountNumber | None = None  # Saldenvortrag. Without it, what was taken over is not exported.
    revenue: ByRate = {}
    revenue_by_kind: dict[Id, ByRate] = {}
    advances: ByRate = {}
    vat: ByRate = {}
    bad_debts: ByRate = {}


class AccountingSettings(Input):
    chart: Literal["SKR03", "SKR04"] = "SKR03"
    consultant_number: int | None = Field(default=None, ge=1001, le=9_999_999)  # Beraternummer
    client_number: int | None = Field(default=None, ge=1, le=99_999)  # Mandantennummer
    fiscal_year_start_month: int = Field(default=1, ge=1, le=12)
    account_length: int = Field(default=4, ge=4, le=8)
    debtors: Literal["collective", "per_customer"] = "collective"
    debtor_account: AccountNumber | None = None  # the collective one, or the one that debtor numbers are added to
    bills_booked_in: BookedIn = "supply_month"  # with their reversals
    credit_notes_booked_in: BookedIn = "issue_month"  # A reduction counts when it is made (§ 17 (1) UStG).
    exports_supply_date: bool = True  # Leistungsdatum
    accounts: Accounts = Accounts()
    tax_keys: dict[AccountNumber, Annotated[int, Field(ge=1, le=9999)]] = {}  # for accounts without VAT automatic
    keep_vouchers_years: int = Field(default=8, ge=8, le=50)  # § 147 (3) AO. Until then, no erasure touches them.
    keep_books_years: int = Field(default=10, ge=10, le=50)

    @property
    def debtor_range(self) -> range:
        lowest = 10**self.account_length
        return range(lowest, 7 * lowest)  # suppliers' accounts start there

    @property
    def base_account(self) -> int:
        """The collective debtor account, or the one that counted numbers are added to."""
        return self.debtor_account or self.debtor_range.start

    def fiscal_year_from(self, day: date) -> date:
        """The first day of the fiscal year that has this day."""
        return date(day.year - (day.month < self.fiscal_year_start_month), self.fiscal_year_start_month, 1)

    def year_end(self, year: int) -> date:
        """The last day of the fiscal year that ends in this one."""
        return self.fiscal_year_from(date(year + 1, 1, 1)) - ONE_DAY

    @model_validator(mode="after")
    def _accounts_fit_their_length(self) -> Self:
        """DATEV would take a longer number for a customer's or a supplier's account."""
        own = self.accounts
        tables = (own.revenue, own.advances, own.vat, own.bad_debts, *own.revenue_by_kind.values())
        by_rate = [number for table in tables for number in table.values()]
        for number in (own.bank, own.interest_income, own.fee_income, own.opening, *by_rate):
            if number and number >= 10**self.account_length:
                raise ValueError(ACCOUNT_TOO_LONG(account=number, length=self.account_length))
        return self
