"""Invoicing accepted quotes, each once, in the same run of numbers as heat."""

from sqlmodel import col, select

from heatbill_billing import connection_invoice, editions, invoices
from heatbill_billing.connection_invoice import QuoteInputs
from heatbill_billing.tables import Invoice
from heatbill_contracts import InvoiceIssued, QuoteAccepted
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_runtime.database import Work
from heatbill_settings import pins

_SIGNED_AT_OTHER_AMOUNT = Code(
    "quote_signed_at_other_amount", "quote {quote_id} was signed at {signed:number}, but comes to {computed:number}"
)


async def invoice_quotes(work: Work, events: list[QuoteAccepted]) -> None:
    await work.advisory_lock("issuing")
    settings_id = await pins.pin(work)
    for accepted in events:
        if await invoice_for(work, accepted.quote_id):
            continue
        inputs = QuoteInputs(
            edition=editions.CURRENT, accepted=accepted, rules=work.utility.billing, settings_id=settings_id
        )
        event = connection_invoice.compute(await invoices.take_number(work, accepted.issued_on.year), inputs)
        if event.gross != accepted.quote.gross:
            raise Refusal(
                _SIGNED_AT_OTHER_AMOUNT(quote_id=accepted.quote_id, signed=accepted.quote.gross, computed=event.gross)
            )
        keys = {"number": event.number, "contract_id": event.contract_id, "quote_id": event.quote_id}
        await work.insert(Invoice, [{**keys, "event": event, "inputs": inputs}])
        await work.publish([event])


async def invoice_for(work: Work, quote_id: str) -> InvoiceIssued | None:
    return (await work.session.exec(select(col(Invoice.event)).where(Invoice.quote_id == quote_id))).first()
