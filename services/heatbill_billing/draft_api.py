"""The routes of a preview's draft bills."""

from collections.abc import Sequence
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query

from heatbill_billing import drafts
from heatbill_billing.tables import SCHEMA
from heatbill_contracts.messages import Code
from heatbill_contracts.values import Id
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Window, found, transaction

NO_SUCH_DRAFT = Code("no_such_draft", "this preview has no draft for contract {contract_id}; preview again")

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]


@router.get("/previews/{closing_id}/drafts")
async def list_drafts(
    closing_id: UUID,
    work: Transaction,
    window: Window,
    contract_ids: Annotated[Sequence[Id], Query(max_length=100)] = (),
) -> Sequence[drafts.DraftSummary]:
    """Beside last year's figures, the oddest first. Only the last three previews keep their drafts."""
    return await drafts.oddest_first(work, closing_id, window, contract_ids)


@router.get("/previews/{closing_id}/drafts/{contract_id:path}")
async def get_draft(closing_id: UUID, contract_id: Id, work: Transaction) -> drafts.Draft:
    return found(await drafts.find(work, closing_id, contract_id), NO_SUCH_DRAFT(contract_id=contract_id))
