from typing import Annotated

from fastapi import APIRouter
from sqlmodel import select

from heatbill_contracts.values import Id
from heatbill_notifications.tables import SCHEMA, Message
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page, Paging, transaction

router = APIRouter(prefix="/messages", tags=[SCHEMA])
Transaction = Annotated[Work, transaction(SCHEMA)]


@router.get("")
async def list_messages(paging: Paging, work: Transaction, contract_id: Id | None = None) -> Page[Message]:
    query = select(Message).where(Message.contract_id == contract_id) if contract_id else select(Message)
    return await paging.page(work, query, Message.message_id, lambda row: row)
