"""Revenue and bad debts of any span of booking days, such as a year."""

from datetime import date
from typing import Any

from pydantic import Field
from sqlalchemy import case, func

from heatbill_accounting.tables import Journal
from heatbill_contracts.values import ZERO, Money, Value
from heatbill_runtime.columns import columns_of, select_all
from heatbill_runtime.database import Work

_ROW = columns_of(Journal)


class ChargeRevenue(Value):
    kind: str
    label: str | None = Field(description="Where the kind is a sheet's charge.")
    net: Money


class Earnings(Value):
    revenue: list[ChargeRevenue]
    revenue_net: Money
    bad_debts_net: Money = Field(description="What was written off, less what came in after all.")


async def between(work: Work, first_day: date, last_day: date) -> Earnings:
    """The same as the summaries of those months add up to."""
    in_span = _ROW.day.between(first_day, last_day)
    by_kind = select_all(_ROW.kind, func.max(_ROW.label), -_net_debit("revenue")).group_by(_ROW.kind)
    found = await work.session.exec(by_kind.where(in_span, _ROW.credit == "revenue").order_by(_ROW.kind))
    revenue = [ChargeRevenue(kind=kind, label=label, net=net) for kind, label, net in found]
    lost = await work.session.scalar(select_all(_net_debit("bad_debts")).where(in_span, _ROW.kind == "write_off"))
    total = sum((charge.net for charge in revenue), ZERO)
    return Earnings(revenue=revenue, revenue_net=total, bad_debts_net=lost or ZERO)


def _net_debit(role: str) -> Any:
    net = _ROW.amount - _ROW.vat
    return func.sum(case((_ROW.debit == role, net), (_ROW.credit == role, -net)))
