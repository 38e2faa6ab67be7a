"""The readings of a customer's own bill, for the portal."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.messages import Code
from heatbill_contracts.meter_statement import MeterStatement, statements_of
from heatbill_contracts.values import Period
from heatbill_notifications import portal
from heatbill_notifications.document import Document
from heatbill_notifications.repository import documents
from heatbill_notifications.status import MessageId
from heatbill_notifications.tables import SCHEMA
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Calling, OwnContract, found, transaction

_NOT_YOUR_BILL = Code("not_your_heat_bill", "there is no such bill")

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]


class BillReadings(BaseModel):
    number: str
    contract_id: str
    supplied: Period
    meters: list[MeterStatement]


@router.get("/me/bill-readings/{message_id:path}")
async def show_own_bills_readings(
    message_id: MessageId, caller: Calling, _: OwnContract, work: Transaction
) -> BillReadings:
    """The real readings and the computed registers, as that bill prints them."""
    found(await portal.own_document(work, caller.holdings, message_id), _NOT_YOUR_BILL())
    stored = found(await documents.get(work, message_id), _NOT_YOUR_BILL())
    about = Document.model_validate_json(stored.document, extra="ignore").about
    bill = found(about if isinstance(about, InvoiceIssued) else None, _NOT_YOUR_BILL())
    return BillReadings(
        number=bill.number, contract_id=bill.contract_id, supplied=bill.supplied, meters=statements_of(bill)
    )
