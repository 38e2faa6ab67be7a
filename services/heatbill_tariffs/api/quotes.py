"""Connection quotes."""

from typing import Annotated

from fastapi import APIRouter
from sqlmodel import select

from heatbill_contracts import QuoteAccepted
from heatbill_contracts.messages import Code
from heatbill_contracts.quotes import Acceptance, Order, Quote
from heatbill_contracts.values import Day, Id
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Page, Paging, found, transaction
from heatbill_tariffs import quotes
from heatbill_tariffs.tables import SCHEMA, AcceptedQuote

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]

_NO_SUCH_QUOTE = Code("no_such_quote", "there is no quote {quote_id}")


@router.post("/quotes/calculate")
async def calculate_quote(
    order: Order, on: Day, work: Transaction, contract_id: Id | None = None, supplied_on: Day | None = None
) -> Quote:
    """Nothing is stored. With a contract, its option is credited. The VAT is that of `supplied_on`, if given."""
    return await quotes.calculate(work, order, on, contract_id, supplied_on)


@router.post("/quotes", status_code=202)
async def accept_quote(acceptance: Acceptance, work: Transaction) -> QuoteAccepted:
    """Publish `quote.accepted`, which billing invoices. The same acceptance again changes nothing."""
    return await quotes.accept(work, acceptance)


@router.get("/quotes")
async def list_quotes(paging: Paging, work: Transaction, contract_id: Id | None = None) -> Page[QuoteAccepted]:
    query = select(AcceptedQuote).filter_by(contract_id=contract_id) if contract_id else select(AcceptedQuote)
    return await paging.page(work, query, AcceptedQuote.quote_id, lambda row: row.event)


@router.get("/quotes/{quote_id:path}")
async def get_quote(quote_id: Id, work: Transaction) -> QuoteAccepted:
    return found(await work.session.get(AcceptedQuote, quote_id), _NO_SUCH_QUOTE(quote_id=quote_id)).event
