"""A year of the ledger: the instalments that were asked for, received and deducted, and what is owed at its end."""

from collections import defaultdict
from decimal import Decimal

from heatbill_contracts.ledger import ADVANCE_ACCOUNTS, CUSTOMER_ACCOUNTS
from heatbill_contracts.reports import MONTHS, Balances, Instalments, LedgerYear, days_of
from heatbill_contracts.values import ZERO
from heatbill_runtime.database import Work

_BEFORE = 0
"""The month of all entries before the year."""
_DEBTORS = set(CUSTOMER_ACCOUNTS) - set(ADVANCE_ACCOUNTS)

_SUMS = """
    SELECT CASE WHEN day < :first_day THEN 0 ELSE CAST(extract(month FROM day) AS integer) END AS month,
        kind, debit, credit, sum(amount)
    FROM receivables.ledger WHERE day <= :last_day GROUP BY 1, kind, debit, credit
"""


async def of_year(work: Work, year: int) -> LedgerYear:
    due: dict[int, Decimal] = defaultdict(lambda: ZERO)
    received: dict[int, Decimal] = defaultdict(lambda: ZERO)
    held_at_start = taken_over = deducted = debtors = ZERO
    for month, kind, debit, credit, amount in await work.sql(_SUMS, **vars(days_of(year))):
        debtors += amount * ((debit in _DEBTORS) - (credit in _DEBTORS))
        advanced = amount * ((credit in ADVANCE_ACCOUNTS) - (debit in ADVANCE_ACCOUNTS))
        if month == _BEFORE:
            held_at_start += advanced
        elif kind == "instalment_due":
            due[month] += amount
        elif kind == "instalments_deducted":
            deducted -= advanced
        elif kind == "opening_instalments":
            taken_over += advanced
        else:
            received[month] += advanced
    received_in_year = sum(received.values(), ZERO)
    instalments = Instalments(
        due_by_month=[due[month] for month in MONTHS],
        received_by_month=[received[month] for month in MONTHS],
        held_at_start=held_at_start,
        taken_over=taken_over,
        received=received_in_year,
        deducted=deducted,
        held_at_end=held_at_start + taken_over + received_in_year - deducted,
    )
    return LedgerYear(instalments=instalments, balances=Balances(debtors=debtors, advances=instalments.held_at_end))
