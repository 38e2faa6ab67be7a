import asyncio
from collections.abc import Sequence
from typing import Annotated

from fastapi import APIRouter, Query
from sqlmodel import col, select

from heatbill_contracts.customers import Contract
from heatbill_contracts.problems import Problem, Refusal, refuse
from heatbill_contracts.values import Id, Text
from heatbill_customers import changing, contracts, search, uploads
from heatbill_customers.tables import SCHEMA, Revision, StoredContract
from heatbill_pricing.sheets import unknown_sheet
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import FILE_BODY, Batch, OwnContract, Page, Paging, Upload, found, transaction
from heatbill_tables import DecimalMark

router = APIRouter(tags=[SCHEMA])
Transaction = Annotated[Work, transaction(SCHEMA)]
RevisionNumber = Annotated[int, Query(ge=0, lt=2**31)]


@router.post("/contracts")
async def record_contracts(batch: Batch[Contract], work: Transaction) -> dict[str, int]:
    """Add contracts, or replace those of the same id whole. All are stored, or none."""
    await _check_sheets(work, batch)
    changed = await contracts.record(work, batch)
    return {"changed": changed, "unchanged": len(batch) - changed}


@router.get("/contracts")
async def list_contracts(paging: Paging, work: Transaction, q: Text | None = None) -> Page[Contract]:
    """`q` searches by the beginnings of words in name, address, contract id and meter ids."""
    if q is None:
        return await paging.page(work, select(StoredContract), StoredContract.contract_id, lambda row: row.contract)
    hits = Page.of(await search.find(work, q, paging.after or "", paging.limit + 1), paging.limit, lambda hit: hit[0])
    return Page(items=[contract for _, contract in hits.items], next=hits.next)


@router.get("/contracts/{contract_id:path}")
async def get_contract(contract_id: Id, work: Transaction) -> Contract:
    return found(await work.session.get(StoredContract, contract_id), f"contract {contract_id}").contract


@router.put("/contracts/{contract_id:path}", status_code=204)
async def save_contract(contract_id: Id, contract: Contract, revision: RevisionNumber, work: Transaction) -> None:
    """Only if `revision` is still the newest. 0 adds a contract."""
    if contract_id != contract.contract_id:
        raise Refusal(Problem("contract_id", "a contract's id cannot be changed"))
    await _check_sheets(work, [contract])
    await changing.replace(work, contract, revision)


@router.get("/contract-revisions")
async def list_revisions(
    contract_id: Id,
    work: Transaction,
    after: RevisionNumber = 2**31 - 1,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Page[Revision]:
    """The newest first."""
    query = select(Revision).where(Revision.contract_id == contract_id, Revision.revision < after)
    rows = await work.session.exec(query.order_by(col(Revision.revision).desc()).limit(limit + 1))
    return Page.of(rows.all(), limit, lambda row: row.revision)


@router.post("/contract-files", openapi_extra=FILE_BODY)
async def upload_contracts(
    file: Upload, work: Transaction, table: uploads.TableName = "contracts", decimal: DecimalMark | None = None
) -> uploads.ContractReceipt:
    """The body is one table. What it has no column for stays as it is. All rows are stored, or none."""
    return await uploads.import_table(work, file, table, decimal)


@router.post("/move-outs", status_code=204)
async def end_contract(order: changing.MoveOut, work: Transaction) -> None:
    """`single-bills` then issues its last bill."""
    await contracts.end(work, order.contract_id, order.last_day)


@router.post("/meter-exchanges", status_code=204)
async def exchange_meter(order: changing.MeterExchange, work: Transaction) -> None:
    await changing.exchange_meter(work, order)


@router.get("/me/contract")
async def get_own_contract(contract_id: OwnContract, work: Transaction) -> Contract:
    """Without the mandate, whose account may be another person's."""
    return (await get_contract(contract_id, work)).model_copy(update={"mandate": None})


async def _check_sheets(work: Work, batch: Sequence[Contract]) -> None:
    # The news of a sheet that was published a moment ago may still be on its way.
    for pause_s in (0, 0.1, 0.4, 1.5):
        await asyncio.sleep(pause_s)
        known = await contracts.sheet_ids(work)
        if not (unknown := [contract for contract in batch if contract.price_sheet not in known]):
            return
    refuse([Problem(f"contract {each.contract_id}", unknown_sheet(each.price_sheet, known)) for each in unknown])
