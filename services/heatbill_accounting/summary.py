"""A month in figures that can be held against the ledger."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import get_args

from pydantic import Field
from sqlalchemy import func, select

from heatbill_accounting import halves, locks, months
from heatbill_accounting.journal import Role, postings
from heatbill_accounting.tables import Journal
from heatbill_contracts.values import ZERO, Money, Number, Value
from heatbill_runtime.columns import columns_of
from heatbill_runtime.database import Work


class Revenue(Value):
    kind: str
    vat_percent: Number
    net: Money


class Vat(Value):
    """What is owed to the tax office is positive."""

    percent: Number
    invoiced: Money
    on_advances: Money = Field(description="In instalments received, less that in the instalments deducted.")
    on_bad_debts: Money
    total: Money


class Summary(Value):
    month: str
    revenue: list[Revenue]
    labels: dict[str, str] = Field(default={}, description="By kind of revenue, where it is a charge with a label.")
    vat: list[Vat]
    movements: dict[Role, Money] = Field(description="Debit is positive, and they add up to zero.")
    balances: dict[Role, Money] = Field(description="At the month's end, of all that was ever booked.")
    advances_vat: Money = Field(description="The VAT in the advances that no bill has deducted yet.")
    agrees_with_ledger: bool
    differing_invoices: list[str] = Field(description="Up to the month's end, the ledger has another amount, or none.")
    timing_differences: dict[Role, Money] = Field(
        default={},
        description="`balances` less the ledger's at the month's end. The ledger has a bill on its day of issue, and "
        "knows no lock.",
    )
    is_locked: bool = False
    debtors: str = Field(default="collective", description="As set: `collective` or `per_customer`.")


async def of_month(work: Work, month: date) -> Summary:
    first_day, last_day = months.span(month)
    row = columns_of(Journal)
    is_booked, is_dated = row.day <= last_day, func.coalesce(row.dated, row.day) <= last_day
    when = (is_booked.label("is_booked"), is_dated.label("is_dated"), row.day.between(first_day, last_day).label("now"))
    group = (*when, row.kind, row.debit, row.credit, row.vat_percent)
    sums = (func.sum(row.amount), func.sum(row.vat), func.max(row.label))
    query = select(*group, *sums).where(is_booked | is_dated).group_by(*group)

    balances: dict[Role, Decimal] = dict.fromkeys(get_args(Role), ZERO)
    movements, timing = balances.copy(), balances.copy()
    revenue: dict[tuple[str, Decimal], Decimal] = defaultdict(lambda: ZERO)
    vat: dict[Decimal, dict[str, Decimal]] = defaultdict(lambda: dict.fromkeys(Vat.model_fields, ZERO))
    labels: dict[str, str] = {}
    found = await (await work.session.connection()).execute(query)
    for booked, dated, is_of_month, kind, debit, credit, percent, amount, vat_inside, label in found:
        if is_of_month and label:
            labels[kind] = label
        for role, change in postings(debit, credit, amount, vat_inside):
            if booked:
                balances[role] += change
            if booked != dated:
                timing[role] += change if booked else -change
            if is_of_month:
                movements[role] += change
                if role == "revenue":
                    revenue[kind, percent] -= change
                elif role == "vat":
                    vat[percent][_cause(debit, credit)] -= change
                    vat[percent]["total"] -= change

    differing = await halves.differing(work, last_day)
    return Summary(
        month=f"{month:%Y-%m}",
        revenue=[Revenue(kind=kind, vat_percent=rate, net=net) for (kind, rate), net in sorted(revenue.items())],
        labels=labels,
        vat=[Vat(**vat[percent] | {"percent": percent}) for percent in sorted(vat)],
        movements=movements,
        balances=balances,
        advances_vat=balances["advances_vat"],
        agrees_with_ledger=not differing,
        differing_invoices=differing,
        timing_differences=timing,
        is_locked=last_day < await locks.open_from(work),
        debtors=work.utility.accounting.debtors,
    )


def _cause(*roles: Role) -> str:
    return "on_advances" if "advances" in roles else "on_bad_debts" if "bad_debts" in roles else "invoiced"
