"""Reading messages back, and putting them in the queue again."""

from collections.abc import Iterable
from datetime import date, datetime
from hashlib import sha256
from typing import Annotated
from urllib.parse import quote

from pydantic import BaseModel, ConfigDict, Field, StringConstraints
from sqlalchemy import ColumnElement, case, func, update
from sqlmodel import col, select
from sqlmodel.sql.expression import SelectOfScalar

from heatbill_contracts.problems import Problem, refuse
from heatbill_contracts.values import Id, Input
from heatbill_notifications.document import Document, Kind
from heatbill_notifications.tables import KnownContract, Message, State
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

MAX_STEM = 200
MAX_FOR_CUSTOMER = 500
MessageId = Annotated[str, StringConstraints(max_length=300, pattern=r"^[^\x00]+$")]


class Status(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    message_id: str
    kind: Kind
    contract_id: str
    issued_on: date
    subject: str
    email: str | None
    state: State
    problem: str | None
    attempts: int
    delivered_at: datetime | None
    sha256: str | None
    batch: int | None


class Retry(Input):
    message_ids: list[MessageId] = Field(default=[], max_length=10_000, description="Left out: all that failed.")
    saved: bool = Field(default=False, description="Also all that were only saved as .eml files.")
    letter: bool = Field(default=False, description="By letter instead of by mail.")


class Filter(Input):
    contract_id: Id | None = None
    state: State | None = None
    kind: Kind | None = None

    def query(self) -> SelectOfScalar[Message]:
        query = select(Message).filter_by(**self.model_dump(exclude_none=True))
        if self.kind:  # An id starts with its kind, so the key is an index of kinds too.
            query = query.where(
                col(Message.message_id).between(self.kind, self.kind[:-1] + chr(ord(self.kind[-1]) + 1))
            )
        return query


def named(message_ids: Iterable[str]) -> ColumnElement[bool]:
    return among(Message.message_id, message_ids)


def of_run(first_day: date, last_day: date, invoices: Iterable[str]) -> ColumnElement[bool]:
    """The messages of these days, and those of these invoices."""
    return named(f"invoice-{number}" for number in invoices) | col(Message.issued_on).between(first_day, last_day)


async def counts(work: Work) -> dict[str, int]:
    query = select(col(Message.state), func.count()).group_by(Message.state).order_by(Message.state)
    return dict((await work.session.exec(query)).all())


async def status(work: Work, message_id: str) -> Status | None:
    message = await work.session.get(Message, message_id)
    return Status.model_validate(message) if message else None


async def listed(work: Work, wanted: Filter, after: str, limit: int) -> list[Status]:
    query = wanted.query().where(Message.message_id > after).order_by(Message.message_id).limit(limit)
    return [Status.model_validate(each) for each in await work.session.exec(query)]


async def for_customer(work: Work, contract_id: str) -> list[Status]:
    """The newest first. A connection may have been sold to a builder under the same contract id, and is theirs."""
    known = await work.session.get(KnownContract, contract_id)
    query = (
        Filter(contract_id=contract_id).query().order_by(col(Message.issued_on).desc(), col(Message.message_id).desc())
    )
    return [
        Status.model_validate(message).model_copy(update={"problem": None})
        for message in await work.session.exec(query.limit(MAX_FOR_CUSTOMER))
        if known and Document.model_validate_json(message.document, extra="ignore").customer.is_same_as(known.contract)
    ]


async def make_due(work: Work) -> int:
    """Ends the pause of the mails that wait for their next try."""
    paused = select(Message.message_id).where(col(Message.state) == "to_mail", col(Message.next_try_at) > func.now())
    free = col(Message.message_id).in_(paused.with_for_update(skip_locked=True))
    return (await work.session.exec(update(Message).where(free).values(next_try_at=func.now()))).rowcount


async def retry(work: Work, order: Retry) -> int:
    """A PDF that exists is kept. What was sent or printed goes out again only if it is named."""
    known = set(await work.session.exec(select(Message.message_id).where(named(order.message_ids))))
    refuse([Problem("", f"there is no document {each!r}") for each in order.message_ids if each not in known])
    state = col(Message.state)
    chosen = named(order.message_ids) if order.message_ids else state == "failed"
    by_letter = col(Message.email).is_(None) | order.letter
    queue = case((col(Message.sha256).is_(None), "new"), (by_letter, "to_print"), else_="to_mail")
    again = update(Message).values(state=queue, problem=None, attempts=0, next_try_at=func.now())
    again = again.values(email=None) if order.letter else again
    return (await work.session.exec(again.where(chosen | (state == "saved") if order.saved else chosen))).rowcount


def file_stem(message_id: str) -> str:
    """Safe in any folder, and different for each message."""
    stem = quote(message_id, safe="")
    return stem if len(stem) <= MAX_STEM else f"{stem[: MAX_STEM - 17]}-{sha256(stem.encode()).hexdigest()[:16]}"
