from typing import Annotated

from fastapi import APIRouter
from sqlmodel import select

from heatbill_contracts.values import Id
from heatbill_receivables import payments
from heatbill_receivables.payments import Payment
from heatbill_receivables.tables import SCHEMA, StoredPayment
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Batch, Page, Paging, transaction

router = APIRouter(prefix="/payments", tags=[SCHEMA])
Transaction = Annotated[Work, transaction(SCHEMA)]


@router.post("")
async def book_payments(batch: Batch[Payment], work: Transaction) -> dict[str, int]:
    """Book instalments received. One that is sent again under its id is not booked again."""
    booked = await payments.book(work, batch)
    return {"booked": booked, "duplicates": len(batch) - booked}


@router.get("")
async def list_payments(paging: Paging, work: Transaction, contract_id: Id | None = None) -> Page[Payment]:
    query = select(StoredPayment)
    if contract_id:
        query = query.where(StoredPayment.contract_id == contract_id)
    return await paging.page(work, query, StoredPayment.payment_id, payments.as_payment)
