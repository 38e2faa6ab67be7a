"""The items that were open at the end of a past day (Offene Posten zum Stichtag), and how old they were then.

Amounts are the ledger's entries up to that day, as it has them now. So a payment that is booked late, or that comes
back, changes the days since it was made.
"""

from datetime import date
from typing import Any, get_args

from pydantic import BaseModel, Field
from sqlalchemy import Select, Subquery, column, func, text

from heatbill_contracts.ledger import CUSTOMER_ACCOUNTS
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal, field
from heatbill_contracts.reports import Age, AgeBand, AgedItems
from heatbill_contracts.standing import OLD_BALANCE
from heatbill_contracts.values import ZERO, Money
from heatbill_receivables import days
from heatbill_receivables.lists.columns import ACCOUNT
from heatbill_receivables.lists.items import Sort
from heatbill_receivables.open_items import CREDIT
from heatbill_receivables.tables import StoredAccount
from heatbill_runtime.columns import select_all
from heatbill_runtime.database import Work
from heatbill_runtime.web.listing import alphabetical, counting, mentions

_NOT_YET = Code("report_day_ahead", "{day:date} has not come yet; the books stand at {today:date}")

_OPEN = """
    WITH owed AS (
        SELECT contract_id, sum(side.amount) AS total,
            CASE WHEN side.account IN ('credit', 'prepaid') THEN :credit ELSE coalesce(item, :credit) END AS item
        FROM receivables.ledger, LATERAL (VALUES (debit, amount), (credit, -amount)) AS side (account, amount)
        WHERE day <= :day AND side.account = ANY(:accounts)
        GROUP BY 1, 3 HAVING sum(side.amount) <> 0
    ), dated AS MATERIALIZED (
        SELECT owed.*,
            CASE
                WHEN item = :credit THEN 'credit' WHEN bill.id IS NOT NULL THEN 'bill'
                WHEN item ~ '^[0-9]{4}-[0-9]{2}$' THEN 'instalment' ELSE 'other'
            END AS kind,
            CASE WHEN item <> :credit THEN coalesce(
                (   -- It was deferred,
                    SELECT max(CAST(CAST(fact AS json) ->> 'until' AS date)) FROM receivables.facts
                    WHERE contract_id = owed.contract_id AND kind = 'decision'
                        AND CAST(fact AS json) ->> 'item' = owed.item
                        AND CAST(CAST(fact AS json) ->> 'day' AS date) <= :day
                ),  -- or it is a bill,
                CAST(CAST(bill.fact AS json) ->> 'due_on' AS date),
                CASE WHEN item = :old_balance THEN (  -- or it is due with the first bill that shows it,
                    SELECT min(asking.due_on)
                    FROM receivables.facts AS own, json_to_record(CAST(fact AS json))
                        AS asking (day date, due_on date, last_day date, is_one_off bool)
                    WHERE contract_id = owed.contract_id AND kind = 'bill' AND asking.day <= :day
                        AND (asking.last_day IS NOT NULL OR asking.is_one_off)
                        AND NOT EXISTS (
                            SELECT FROM receivables.facts
                            WHERE contract_id = own.contract_id AND kind = 'reversal' AND id = own.id
                        )
                ) ELSE (  -- or it was due on the day on which it was charged.
                    SELECT day FROM receivables.ledger
                    WHERE contract_id = owed.contract_id AND item = owed.item AND debit IN ('instalment', 'fees')
                    GROUP BY day HAVING sum(amount) > 0 ORDER BY day LIMIT 1
                ) END
            ) END AS due_on
        FROM owed
        LEFT JOIN receivables.facts AS bill
            ON (bill.contract_id, bill.kind, bill.id) = (owed.contract_id, 'bill', owed.item)
    )
    SELECT contract_id, item, kind, due_on, total,
        CASE
            WHEN kind = 'credit' THEN NULL WHEN due_on IS NULL OR due_on >= :day THEN 'not_due'
            WHEN :day - due_on <= 30 THEN 'up_to_30' WHEN :day - due_on <= 90 THEN 'up_to_90'
            WHEN :day - due_on <= 365 THEN 'up_to_365' ELSE 'older'
        END AS age
    FROM dated
"""


class AgedItem(BaseModel):
    contract_id: str
    customer_id: str
    name: str | None
    item: str
    kind: str = Field(description="`bill`, `instalment` or `other`; or `credit`, which is negative.")
    due_on: date | None
    age: Age | None
    total: Money


async def year_end(work: Work, year: int) -> date:
    """The year's last day, or today while the year lasts."""
    return min(date(year, 12, 31), await days.today(work) or date.max)


async def check_is_past(work: Work, day: date) -> None:
    if (today := await days.today(work)) and day > today:
        raise Refusal(Problem(field("day"), _NOT_YET(day=day, today=today)))


async def by_age(work: Work, day: date) -> AgedItems:
    await check_is_past(work, day)
    item = _open_on(day).c
    rows = await work.session.exec(select_all(item.age, func.count(), func.sum(item.total)).group_by(item.age))
    sums = {age: {"items": count, "amount": amount} for age, count, amount in rows}
    ages = [AgeBand(age=age, **sums.get(age, {})) for age in get_args(Age)]
    credit = -sums[None]["amount"] if None in sums else ZERO
    return AgedItems(day=day, ages=ages, total=sum((band.amount for band in ages), ZERO), credit=credit)


def listed(day: date, words: str | None, sort: Sort) -> tuple[Select[*tuple[Any, ...]], list[Any]]:
    """A query for `AgedItem`s, and its order."""
    item = (items := _open_on(day)).c
    query = select_all(*item, ACCOUNT.customer_id, ACCOUNT.holder.label("name"))
    query = query.join_from(items, StoredAccount, ACCOUNT.contract_id == item.contract_id)
    query = query.where(mentions(words, ACCOUNT.holder, ACCOUNT.customer_id, item.contract_id, item.item))
    keys = {"due_on": item.due_on, "name": alphabetical(ACCOUNT.holder), "total": item.total}
    return query, [keys[sort], *counting(item.contract_id), item.item]


def _open_on(day: date) -> Subquery:
    query = text(_OPEN).bindparams(day=day, accounts=list(CUSTOMER_ACCOUNTS), credit=CREDIT, old_balance=OLD_BALANCE)
    return query.columns(*map(column, ("contract_id", "item", "kind", "due_on", "total", "age"))).subquery()
