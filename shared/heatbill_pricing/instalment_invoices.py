"""The invoice for a plan's instalments: their due dates for twelve months, each with its net amount and VAT."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import groupby, takewhile
from typing import Literal

from heatbill_contracts.customers import Terms
from heatbill_contracts.instalment_invoice import InstalmentInvoice, InstalmentsAtRate
from heatbill_contracts.tariffs import VatRate
from heatbill_contracts.values import ONE_DAY, Period, year_after
from heatbill_pricing import vat
from heatbill_pricing.due_dates import instalment_days
from heatbill_pricing.rules import BillingRules

Series = Literal["AJ", "AP"]
"""Billing counts AJ, for the plans on its bills. Receivables counts AP, for all others."""


def number(series: Series, year: int, serial: int) -> str:
    """Such as AJ260000001. With the whole year in it, a transfer that names it would pay bill 2026-0000001."""
    return f"{series}{year % 100:02}{serial:07}"


def serial_of(invoice_number: str) -> int:
    return int(invoice_number[len("AJ26") :])


def for_plan(
    invoice_number: str | None,
    amount: Decimal,
    first_due_on: date,
    per_year: int,
    terms: Terms,
    rules: BillingRules,
    vat_rates: Sequence[VatRate],
) -> InstalmentInvoice | None:
    """None if nothing falls due, as when the contract ends before the first instalment."""
    year = _first_year(first_due_on, rules, per_year)
    first_day = year[0][0].replace(day=1)
    last_day = min(year_after(first_day) - ONE_DAY, terms.ends_on or date.max)
    due_on = [due_on for for_day, due_on in year if for_day <= last_day]
    if not (amount and due_on):
        return None
    supplied = Period(first_day=min(max(first_day, terms.starts_on), last_day), last_day=last_day)
    return InstalmentInvoice(number=invoice_number, supplied=supplied, instalments=by_rate(amount, due_on, vat_rates))


def by_rate(amount: Decimal, due_on: Sequence[date], vat_rates: Sequence[VatRate]) -> list[InstalmentsAtRate]:
    """Each holds the VAT of its due date, as the books and the final bill find it if it is paid on that day."""
    instalments = []
    for percent, days in groupby(due_on, key=lambda day: vat.percent_on(day, vat_rates)):
        tax = vat.contained_in(amount, percent)
        instalments.append(InstalmentsAtRate(vat_percent=percent, net=amount - tax, vat=tax, due_on=list(days)))
    return instalments


@lru_cache(maxsize=256)  # nearly all bills of a run have the same
def _first_year(first_due_on: date, rules: BillingRules, per_year: int) -> tuple[tuple[date, date], ...]:
    first_day, _ = next(instalment_days(first_due_on, rules, per_year))
    end = year_after(first_day.replace(day=1))
    return tuple(takewhile(lambda days: days[0] < end, instalment_days(first_due_on, rules, per_year)))
