from datetime import date

import pytest
from pydantic import ValidationError

from heatbill_receivables.privacy.retention import Retention
from heatbill_utility.accounting import AccountingSettings


@pytest.mark.parametrize("last_day", [date(2026, 1, 1), date(2026, 12, 31)])
@pytest.mark.parametrize(
    ("day", "stage"),
    [("2034-12-31", None), ("2035-01-01", "vouchers"), ("2036-12-31", "vouchers"), ("2037-01-01", "books")],
)
def test_eight_and_ten_years_count_from_the_end_of_the_last_year(last_day, day, stage):
    retention = Retention.after(last_day, AccountingSettings(), is_open=False)
    assert retention.erasable_on(date.fromisoformat(day)) == stage


def test_nothing_is_erased_while_something_is_open():
    retention = Retention.after(date(2000, 1, 1), AccountingSettings(), is_open=True)
    assert retention.erasable_on(date(2050, 1, 1)) is None


def test_the_books_never_go_before_their_vouchers():
    retention = Retention.after(date(2026, 1, 1), AccountingSettings(keep_vouchers_years=12), is_open=False)
    assert retention.books_through == date(2038, 12, 31)


@pytest.mark.parametrize("shorter", [{"keep_vouchers_years": 7}, {"keep_books_years": 9}])
def test_the_periods_cannot_be_shortened(shorter):
    with pytest.raises(ValidationError):
        AccountingSettings(**shorter)
