"""A preview's bill as the customer would get it, marked as a draft. It is made when asked for, and never stored."""

from typing import Literal

from pydantic import Field

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.values import Input
from heatbill_notifications import history, renderer, writing
from heatbill_notifications.pool import Pool
from heatbill_runtime.database import Work

_IN_PLACE_OF_NUMBER = "ENTWURF"


class DraftOrder(Input):
    bill: InvoiceIssued
    form: Literal["pdf", "png"] = Field(default="pdf", description="`png` is one picture of all its pages.")


async def render(work: Work, order: DraftOrder) -> bytes:
    """With the settings in force."""
    bill = order.bill.model_copy(update={"number": _IN_PLACE_OF_NUMBER})
    [earlier_kwh] = await history.year_before(work, [bill])
    document = writing.draft_for(bill, work.utility, earlier_kwh).document
    await work.advisory_lock("drafts")  # One renderer at a time, however many clerks ask.
    async with Pool(1) as pool:
        return await pool.call(renderer.draft, document.model_dump_json(), work.utility, order.form)
