"""The claims that are about to become time-barred (Verjährung).

A claim lapses at the end of the third year after the one in which it fell due (§§ 195, 199 BGB). A part payment starts
three years anew if it acknowledges the claim (§ 212 (1) BGB). Whether it did is for a court to say, so the list gives
both days, and warns before each.
"""

from datetime import date, timedelta
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import Date, Integer, cast, func, literal_column, or_, select
from sqlmodel.sql.expression import Select

from heatbill_contracts.values import Money
from heatbill_receivables.lists.columns import ACCOUNT, ITEM, ITEM_TOTAL
from heatbill_receivables.lists.items import IS_OWED
from heatbill_receivables.tables import LedgerEntry, StoredAccount
from heatbill_runtime.columns import columns_of, select_all
from heatbill_runtime.web.listing import alphabetical, counting, mentions

YEARS = 3
NOTICE = timedelta(days=183)
"""From 1 July, which leaves time for a last reminder and a court's order to pay (Mahnbescheid)."""

Sort = Literal["lapses_on", "name", "total"]

_ENTRY = columns_of(LedgerEntry)
_LAPSES_ON = func.make_date(cast(func.date_part("year", ITEM.first_due_on), Integer) + YEARS, 12, 31, type_=Date)


class LapsingClaim(BaseModel):
    item: str
    kind: str
    contract_id: str
    customer_id: str
    name: str | None
    first_due_on: date = Field(description="Before any deferral. Of an old balance, the last day of the old books.")
    total: Money = Field(description="What is open, with interest and fees.")
    lapses_on: date = Field(description="The last day on which it is sure to be enforceable.")
    part_paid_on: date | None = Field(description="Of the last part payment up to that day.")
    restarted_until: date | None = Field(description="The later last day, if that payment acknowledged the claim.")


def query(day: date, words: str | None = None, *, with_past: bool) -> "Select[*tuple[Any, ...]]":
    claims = _old_claims(day + NOTICE).where(mentions(words, ACCOUNT.holder, ACCOUNT.customer_id, ITEM.item)).subquery()
    restarted = cast(claims.c.part_paid_on + literal_column(f"interval '{YEARS} years'"), Date)
    listed = select_all(
        *claims.c,
        func.nullif(func.greatest(restarted, claims.c.lapses_on), claims.c.lapses_on).label("restarted_until"),
    )
    if with_past:
        return listed
    return listed.where(or_(claims.c.lapses_on >= day, restarted.between(day, day + NOTICE)))


def order(claims: "Select[*tuple[Any, ...]]", sort: Sort) -> list[Any]:
    row = claims.selected_columns
    return [alphabetical(row.name) if sort == "name" else row[sort], *counting(row.contract_id), row.item]


def _old_claims(lapsed_by: date) -> "Select[*tuple[Any, ...]]":
    own = ITEM["item", "kind", "contract_id", "first_due_on"]
    whose = ACCOUNT.customer_id, ACCOUNT.holder.label("name")
    days = _LAPSES_ON.label("lapses_on"), _last_part_payment().label("part_paid_on")
    claims = select_all(*own, *whose, ITEM_TOTAL.label("total"), *days)
    return claims.join(StoredAccount, ACCOUNT.contract_id == ITEM.contract_id).where(IS_OWED, lapsed_by >= _LAPSES_ON)


def _last_part_payment() -> Any:
    """One that came back or was moved elsewhere adds up to nothing. One after the lapse revives nothing."""
    of_item = (_ENTRY.contract_id == ITEM.contract_id, _ENTRY.item == ITEM.item, _ENTRY.kind == "payment")
    days = select(_ENTRY.day).where(*of_item, _ENTRY.day <= _LAPSES_ON).group_by(_ENTRY.day)
    return days.having(func.sum(_ENTRY.amount) > 0).order_by(_ENTRY.day.desc()).limit(1).scalar_subquery()
