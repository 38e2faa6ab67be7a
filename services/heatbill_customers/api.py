import asyncio
from collections.abc import Sequence
from typing import Annotated

from fastapi import APIRouter
from sqlmodel import select

from heatbill_contracts.customers import Contract
from heatbill_contracts.problems import Problem, refuse
from heatbill_contracts.values import Id
from heatbill_customers import contracts
from heatbill_customers.tables import SCHEMA, OwnSheet, StoredContract
from heatbill_pricing.sheets import shipped_sheets, unknown_sheet
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Batch, Page, Paging, found, transaction

router = APIRouter(prefix="/contracts", tags=[SCHEMA])
Transaction = Annotated[Work, transaction(SCHEMA)]


@router.post("")
async def record_contracts(batch: Batch[Contract], work: Transaction) -> dict[str, int]:
    """Add contracts, or replace those of the same id whole. All are stored, or none."""
    await _check_sheets(work, batch)
    changed = await contracts.record(work, batch)
    return {"changed": changed, "unchanged": len(batch) - changed}


@router.get("")
async def list_contracts(paging: Paging, work: Transaction) -> Page[Contract]:
    return await paging.page(work, select(StoredContract), StoredContract.contract_id, lambda row: row.contract)


@router.get("/{contract_id:path}")
async def get_contract(contract_id: Id, work: Transaction) -> Contract:
    return found(await work.session.get(StoredContract, contract_id), f"contract {contract_id}").contract


async def _check_sheets(work: Work, batch: Sequence[Contract]) -> None:
    # The news of a sheet that was published a moment ago may still be on its way.
    for pause_s in (0, 0.1, 0.4, 1.5):
        await asyncio.sleep(pause_s)
        known = {*shipped_sheets(), *await work.session.exec(select(OwnSheet.sheet_id))}
        if not (unknown := [contract for contract in batch if contract.price_sheet not in known]):
            return
    refuse([Problem(f"contract {each.contract_id}", unknown_sheet(each.price_sheet, known)) for each in unknown])
