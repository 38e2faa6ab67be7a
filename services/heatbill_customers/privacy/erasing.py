"""The customers service's part of an erasure, which includes the audit log."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from pydantic import BaseModel
from sqlmodel import col, select

from heatbill_contracts.customers import CustomerRecord
from heatbill_contracts.messages import Message
from heatbill_contracts.privacy import ErasureDecided, Subject
from heatbill_customers import repository
from heatbill_customers.personal_data import PERSONAL_DATA
from heatbill_customers.privacy.repository import BlockedCustomer, forget_requests
from heatbill_customers.tables import CustomerRevision
from heatbill_runtime.blanking import ERASED, blanked
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work
from heatbill_runtime.personal_data import permit_erasure

M = TypeVar("M", bound=BaseModel)


async def erase(work: Work, events: Sequence[ErasureDecided]) -> None:
    await repository.lock(work)
    for event in events:
        if event.stage == "books":
            await _forget_requests(work, event.subject)
        if event.stage:
            await PERSONAL_DATA.erase(work, [event])
            await _record_blanked(work, event.subject.customer_id, keeps_identity=event.stage == "vouchers")
        await _note_outcome(work, event)


async def _record_blanked(work: Work, customer_id: str, *, keeps_identity: bool) -> None:
    """As a new revision, which replaces every service's copy of the contracts."""

    def blank(record: M) -> M:
        return record.model_validate_json(blanked(record.model_dump_json(), keeps_identity=keeps_identity))

    before = await repository.register(work, customer_ids=[customer_id])
    customers = [blank(customer) for customer in before.customers.values() if blank(customer) != customer]
    without_mandates = (blank(contract).model_copy(update={"mandate": None}) for contract in before.contracts.values())
    contracts = [contract for contract in without_mandates if contract != before.contracts[contract.contract_id]]
    await repository.store_customers(work, customers)
    await repository.store_contracts(work, contracts, before.contracts)


async def _forget_requests(work: Work, subject: Subject) -> None:
    """Before the revisions are blanked, which tell what to look for."""
    theirs = among(CustomerRevision.customer_id, subject.customer_ids)
    revisions = await work.session.exec(select(col(CustomerRevision.customer)).where(theirs))
    marks = {mark for customer in revisions for mark in _marks_of(customer)}
    await permit_erasure(work)
    await forget_requests(work, subject, marks)


def _marks_of(customer: CustomerRecord) -> Iterator[str]:
    """As JSON and a command line quote them, so that erasing "Berg" spares "Berger"."""
    yield from (f'"customer_id":{space}"{customer.customer_id}"' for space in ("", " "))
    for text in {customer.name, customer.email, *(mandate.iban for mandate in customer.mandates)} - {None, ERASED}:
        yield from (f'"{text}"', f"'{text}'", f" {text} ")


async def _note_outcome(work: Work, event: ErasureDecided) -> None:
    if (blocked := await work.session.get(BlockedCustomer, event.subject.customer_id)) is None:
        return
    blocked.is_pending, blocked.kept_because = False, Message.within(event, "reason") if event.reason else None
    if event.stage and blocked.erased not in (event.stage, "books"):
        blocked.erased, blocked.erased_on = event.stage, event.day
