"""How long a former customer's data must be kept (§ 147 (3) and (4) AO). Pure."""

from datetime import date
from typing import Self

from pydantic import BaseModel, Field

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.privacy import Stage
from heatbill_utility.accounting import AccountingSettings

_STILL_OPEN = Code("erasure_account_open", "something is still open on the account; settle it or write it off first")
_VOUCHERS_KEPT = Code("erasure_vouchers_kept", "bills and other vouchers must be kept through {day:date}")
_BOOKS_KEPT = Code("erasure_books_kept", "name and address belong to the books, which must be kept through {day:date}")


class Retention(BaseModel):
    last_day: date = Field(description="The end of supply or the last booking, whichever is later.")
    is_open: bool = Field(description="Something is owed, either way.")
    vouchers_through: date
    books_through: date

    @classmethod
    def after(cls, last_day: date, settings: AccountingSettings, *, is_open: bool) -> Self:
        """Each period starts with the end of that day's year. The books are kept as long as their vouchers at least."""
        vouchers_through = date(last_day.year + settings.keep_vouchers_years, 12, 31)
        books_through = max(vouchers_through, date(last_day.year + settings.keep_books_years, 12, 31))
        return cls(last_day=last_day, is_open=is_open, vouchers_through=vouchers_through, books_through=books_through)

    def erasable_on(self, day: date) -> Stage | None:
        if self.is_open or day <= self.vouchers_through:
            return None
        return "vouchers" if day <= self.books_through else "books"

    def why_kept_on(self, day: date) -> Message | None:
        if self.is_open:
            return _STILL_OPEN()
        if day <= self.vouchers_through:
            return _VOUCHERS_KEPT(day=self.vouchers_through)
        return _BOOKS_KEPT(day=self.books_through) if day <= self.books_through else None


def first_kept_day(today: date, years: int) -> date:
    """What is older has been kept for so many full years."""
    return date(today.year - years, 1, 1)
