"""Storing documents, and reading them and their files back."""

from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from datetime import date

from sqlalchemy import ColumnElement, exists, func, literal, tuple_, union_all
from sqlalchemy.orm import aliased
from sqlmodel import col, select
from sqlmodel.sql.expression import SelectOfScalar

from heatbill_contracts.values import Period
from heatbill_notifications.status import Filter, Status
from heatbill_notifications.tables import File, FurtherContract, KnownContract, State, StoredDocument
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

Scope = ColumnElement[bool]
"""A condition on the stored documents."""

_ID = col(StoredDocument.message_id)
_FILES_AT_A_TIME = 100


def named(message_ids: Iterable[str]) -> Scope:
    return among(StoredDocument.message_id, message_ids)


def of_run(first_day: date, last_day: date, invoices: Iterable[str]) -> Scope:
    """The documents of these days, and those of these invoices."""
    of_days = col(StoredDocument.issued_on).between(first_day, last_day)
    return named(f"invoice-{number}" for number in invoices) | of_days


def held_in(run: Period) -> Scope:
    """Those that wait for its release, or are left out of it."""
    first_day, last_day = col(StoredDocument.run_first_day), col(StoredDocument.run_last_day)
    return col(StoredDocument.hold).is_not(None) & (first_day == run.first_day) & (last_day == run.last_day)


def is_enclosed() -> Scope:
    """A bill that is in the same queue as its cover page, and so goes out with it."""
    cover = aliased(StoredDocument)
    return exists().where(col(cover.message_id) == StoredDocument.cover_id, col(cover.state) == StoredDocument.state)


def query(wanted: Filter) -> SelectOfScalar[StoredDocument]:
    found = select(StoredDocument)
    if wanted.customer_id:
        found = found.where(_of_customer(wanted.customer_id))
    if wanted.contract_id:
        found = found.where(_ID.in_(union_all(*_listing([wanted.contract_id]))))
    if wanted.contract_ids:
        found = found.where(_ID.in_(union_all(*_listing(wanted.contract_ids))))
    if wanted.held_in:
        found = found.where(held_in(wanted.held_in))
    if wanted.state:
        found = found.filter_by(state=wanted.state)
    if kind := wanted.kind:  # An id starts with its kind, so the key is an index of kinds too.
        found = found.filter_by(kind=kind).where(_ID.between(kind, kind[:-1] + chr(ord(kind[-1]) + 1)))
    return found if wanted.enclosed else found.where(~is_enclosed())


async def add(work: Work, rows: Sequence[Mapping[str, object]], further: Iterable[tuple[str, str]]) -> None:
    """`further` pairs a document's id with each contract that it lists beside its first. What exists is kept."""
    await work.insert_new(StoredDocument, rows)
    pairs = [{"message_id": message_id, "contract_id": contract_id} for message_id, contract_id in further]
    await work.insert_new(FurtherContract, pairs)


async def existing(work: Work, message_ids: Iterable[str]) -> set[str]:
    return set(await work.session.exec(select(_ID).where(named(message_ids))))


async def counts(work: Work) -> dict[str, int]:
    state = col(StoredDocument.state)
    return dict((await work.session.exec(select(state, func.count()).group_by(state).order_by(state))).all())


async def count_letters(work: Work, states: Sequence[State]) -> dict[str, int]:
    """By state. An envelope counts once."""
    state = col(StoredDocument.state)
    counted = select(state, func.count()).where(among(StoredDocument.state, states), ~is_enclosed()).group_by(state)
    found = dict((await work.session.exec(counted)).all())
    return {wanted: found.get(wanted, 0) for wanted in states}


async def get(work: Work, message_id: str) -> StoredDocument | None:
    return await work.session.get(StoredDocument, message_id)


async def status(work: Work, message_id: str) -> Status | None:
    stored = await get(work, message_id)
    return Status.model_validate(stored) if stored else None


async def listed(work: Work, wanted: Filter, after: str, limit: int) -> list[Status]:
    page = query(wanted).where(StoredDocument.message_id > after).order_by(_ID).limit(limit)
    return [Status.model_validate(stored) for stored in await work.session.exec(page)]


async def newest_first(work: Work, wanted: Filter, after: str | None, limit: int) -> Sequence[StoredDocument]:
    """`after` is the id of the last document of the page before."""
    found, issued_on = query(wanted), col(StoredDocument.issued_on)
    if after:
        its_day = select(issued_on).filter_by(message_id=after).correlate(None).scalar_subquery()
        found = found.where(tuple_(issued_on, _ID) < tuple_(its_day, literal(after)))
    return (await work.session.exec(found.order_by(issued_on.desc(), _ID.desc()).limit(limit))).all()


async def newest_of_contracts(work: Work, contract_ids: Sequence[str], limit: int) -> Sequence[StoredDocument]:
    return await newest_first(work, Filter(contract_ids=contract_ids), None, limit) if contract_ids else []


async def unrenderable(work: Work, scope: Scope) -> Sequence[StoredDocument]:
    failed = select(StoredDocument).filter_by(state="failed", sha256=None)
    return (await work.session.exec(failed.where(scope).order_by(_ID))).all()


def add_file(work: Work, message_id: str, pdf: bytes, xml: bytes | None, plan_xml: bytes | None) -> None:
    work.session.add(File(message_id=message_id, pdf=pdf, xml=xml, plan_xml=plan_xml))


async def file(work: Work, message_id: str) -> File | None:
    return await work.session.get(File, message_id)


async def files_with_enclosures(work: Work, message_ids: Sequence[str]) -> dict[str, list[File]]:
    """By document: its own file and, behind a cover page, those of its bills."""
    first = func.coalesce(StoredDocument.cover_id, _ID)
    chosen = named(message_ids) | among(StoredDocument.cover_id, message_ids)
    found = select(first, File).join(File, col(File.message_id) == _ID).where(chosen)
    files: dict[str, list[File]] = {message_id: [] for message_id in message_ids}
    for cover_id, file in await work.session.exec(found.order_by(col(StoredDocument.cover_id).is_not(None), _ID)):
        files[file.message_id if file.message_id in files else cover_id].append(file)
    return files


async def stream_files(work: Work, scope: Scope) -> AsyncIterator[File]:
    found = select(File).join(StoredDocument, col(File.message_id) == _ID).where(scope)
    async for file in await work.session.stream_scalars(found.execution_options(yield_per=_FILES_AT_A_TIME)):
        yield file


def _of_customer(customer_id: str) -> Scope:
    """What was addressed to them, and what their contracts got before they were gathered under this number."""
    contracts = select(KnownContract.contract_id).filter_by(customer_id=customer_id)
    addressed = select(_ID).filter_by(customer_id=customer_id).correlate(None)
    earlier = select(_ID).where(col(StoredDocument.contract_id).in_(contracts)).correlate(None)
    return _ID.in_(union_all(addressed, earlier))


def _listing(contract_ids: Sequence[str]) -> list[SelectOfScalar[str]]:
    """The ids of the documents that name one of these contracts. Two queries, so that each can use its index."""
    return [
        select(_ID).where(among(StoredDocument.contract_id, contract_ids)).correlate(None),
        select(FurtherContract.message_id).where(among(FurtherContract.contract_id, contract_ids)),
    ]
