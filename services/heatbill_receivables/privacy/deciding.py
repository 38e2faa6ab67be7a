"""Who is due for erasure, and how far one that was requested may go."""

from collections.abc import Sequence
from datetime import date, datetime

from pydantic import Field

from heatbill_contracts.privacy import ErasureDecided, ErasureRequested, Stage, Tenure
from heatbill_contracts.values import BERLIN
from heatbill_receivables import days
from heatbill_receivables.privacy import repository
from heatbill_receivables.privacy.retention import Retention, first_kept_day
from heatbill_receivables.repository import accounts
from heatbill_runtime.database import Work

_NEVER = date(1900, 1, 1)


class FormerCustomer(Retention):
    customer_id: str
    name: str
    ends_on: date
    erased: Stage | None
    due: Stage | None = Field(description="What may be erased on the day that was asked about, and is not yet.")


async def today(work: Work) -> date:
    """The books' own, but never ahead of the clock: closing days in advance must not shorten a retention period."""
    return min(await days.today(work) or date.max, _real_today())


def _real_today() -> date:
    return datetime.now(BERLIN).date()


async def former_customers(
    work: Work, day: date, limit: int | None, *, only_due: bool, after: str = "", customer_id: str | None = None
) -> list[FormerCustomer]:
    """Those whose contracts have all ended, and who are not wholly erased, in the order of their numbers."""
    settings = work.utility.accounting
    rows = await repository.former_customers(
        work,
        first_kept_day(day, settings.keep_vouchers_years) if only_due else day,
        books_kept_from=first_kept_day(day, settings.keep_books_years) if only_due else None,
        customer_id=customer_id,
        after=after,
        limit=limit,
    )
    listed = []
    for row in rows:
        retention = Retention.after(row.last_day, settings, is_open=row.is_open)
        stage = retention.erasable_on(day)
        listed.append(FormerCustomer(**row._asdict() | dict(retention), due=None if stage == row.erased else stage))
    return listed


async def decide(work: Work, events: Sequence[ErasureRequested]) -> None:
    await work.advisory_lock("accounts")
    day = await today(work)
    await work.publish([await _decision(work, event, day) for event in events])


async def _decision(work: Work, request: ErasureRequested, day: date) -> ErasureDecided:
    subject, settings = request.subject, work.utility.accounting
    # A connection's invoice opens an account, even if its contract is never recorded.
    known = {tenure.contract_id for tenure in subject.tenures}
    unrecorded = sorted(set(await accounts.contracts_of_one(work, subject.customer_id)) - known)
    tenures = [*subject.tenures, *(Tenure(contract_id=contract_id) for contract_id in unrecorded)]
    held = [tenure.contract_id for tenure in tenures if tenure.until is None]
    booked_on, is_open = await repository.last_use(work, held)
    retention = Retention.after(max(request.ended_on or _NEVER, booked_on or _NEVER), settings, is_open=is_open)
    stage, reason = retention.erasable_on(day), retention.why_kept_on(day)
    if stage:
        await repository.note_erased(work, held, stage)
    return ErasureDecided(
        subject=subject.model_copy(update={"tenures": tenures}),
        stage=stage,
        day=day,
        vouchers_kept_from=first_kept_day(day, settings.keep_vouchers_years),
        reason=reason,
        **(reason.coded if reason else {}),
    )
