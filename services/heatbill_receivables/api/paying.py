"""What is to be paid next, and how."""

from typing import Annotated

from fastapi import APIRouter

from heatbill_contracts.problems import NO_SUCH_CONTRACT
from heatbill_contracts.values import Id
from heatbill_receivables import books, paying
from heatbill_receivables.tables import SCHEMA
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import OwnHolding, found, transaction

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]


@router.get("/me/payment")
async def get_own_way_to_pay(holding: OwnHolding, work: Transaction) -> paying.HowToPay:
    """The coming instalment, and the transfer that would pay what is open."""
    return found(await paying.how_to_pay(work, holding), NO_SUCH_CONTRACT(contract_id=holding.contract_id))


@router.get("/coming-instalments")
async def list_coming_instalments(contract_id: Id, work: Transaction) -> list[paying.ComingInstalment]:
    """The next, and the first of each other amount after it."""
    book = (await books.load(work, [contract_id])).get(contract_id)
    return paying.coming_instalments(found(book, NO_SUCH_CONTRACT(contract_id=contract_id)))
