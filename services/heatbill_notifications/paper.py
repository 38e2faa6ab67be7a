"""The businesses that would get paper where an e-invoice is due (§ 14 (2), § 27 (38) UStG)."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, Field

from heatbill_contracts.customers import Contract
from heatbill_notifications import outgoing
from heatbill_notifications.repository import contracts
from heatbill_runtime.database import Work
from heatbill_runtime.settings import Settings

Cause = Literal["no_email", "by_post", "no_mail_server"]


class PaperCustomer(BaseModel):
    customer_id: str
    name: str
    city: str
    email: str | None
    cause: Cause = Field(description="It has no address, is set to get letters, or the utility prints all mails.")


def due_from(work: Work) -> date:
    return date(work.utility.mail.e_invoices_from, 1, 1)


async def customers(work: Work, settings: Settings, today: date, after: str, limit: int) -> list[PaperCustomer]:
    """Those in Germany that were supplied this year or last, since only they have a bill to come."""
    ways = ["letter", "mail"] if outgoing.prints_mails(work, settings) else ["letter"]
    found = await contracts.of_businesses(work, ways, date(today.year - 1, 1, 1), after, limit)
    return [
        PaperCustomer(
            customer_id=contract.customer_number,
            name=contract.name,
            city=contract.city,
            email=contract.email,
            cause=_cause(contract),
        )
        for contract in found
    ]


def _cause(contract: Contract) -> Cause:
    if contract.email is None:
        return "no_email"
    return "no_mail_server" if contract.e_bills else "by_post"
