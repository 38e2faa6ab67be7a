"""Sheets, rates, the network's years, indices and proposals."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Path

from heatbill_contracts.indices import ChainFactor, IndexValue
from heatbill_contracts.messages import Code
from heatbill_contracts.network import StatedYear
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.problems import Cause
from heatbill_contracts.tariffs import BaseRate, VatRate
from heatbill_contracts.values import BERLIN, Day, Id, Text
from heatbill_pricing.sheets import Sheet
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import FILE_BODY, Batch, Upload, Window, found, transaction
from heatbill_tables import DecimalMark, read_toml
from heatbill_tables.limited import read_limited
from heatbill_tariffs import catalogue, editing, indices, network, proposals, rates
from heatbill_tariffs.index_files import read_with_notes
from heatbill_tariffs.repository.indices import history
from heatbill_tariffs.tables import SCHEMA, StoredIndexValue

router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]

_NO_SUCH_SERIES = Code("no_such_series", "there is no series {series}")
_THE_API = Code("the_api", "the API")


@router.post("/sheets")
async def publish_sheet(sheet: Sheet, work: Transaction) -> dict[str, int]:
    """Publish the versions that are new. A published version never changes."""
    new_versions = await catalogue.publish(work, sheet)
    await proposals.review(work)
    return {"new_versions": new_versions}


@router.post("/sheet-files", openapi_extra=FILE_BODY)
async def upload_sheet(file: Upload, work: Transaction) -> dict[str, int | str]:
    """The body is a sheet's TOML."""
    sheet = await read_limited(file.name, read_toml, file, Sheet)
    return {"sheet_id": sheet.id, **await publish_sheet(sheet, work)}


@router.post("/sheet-versions")
async def save_prices(edit: editing.SheetEdit, work: Transaction) -> dict[str, str]:
    """One version, with or without notices. Where it starts within the newest, that one ends the day before."""
    sheet_id = await editing.save(work, edit)
    await proposals.review(work)
    return {"sheet_id": sheet_id}


@router.get("/sheets")
async def list_sheets(work: Transaction, own: bool = False) -> list[Sheet]:
    """With `own`, only those that have a version of the utility's."""
    sheets = await catalogue.sheets(work)
    return [sheets[sheet.id] for sheet in await catalogue.own_sheets(work)] if own else list(sheets.values())


@router.get("/sheets/{sheet_id}")
async def get_sheet(sheet_id: str, work: Transaction) -> Sheet:
    return found((await catalogue.sheets(work)).get(sheet_id), catalogue.NO_SUCH_SHEET(sheet_id=sheet_id))


@router.delete("/sheets/{sheet_id}/{valid_from}", status_code=204)
async def withdraw_version(sheet_id: Id, valid_from: Day, reason: Text, work: Transaction) -> None:
    """No further bill uses the version, and another can take its place. Issued bills keep their prices."""
    await catalogue.withdraw(work, sheet_id, valid_from, reason)


@router.post("/vat-rates", status_code=204)
async def add_vat_rate(rate: VatRate, work: Transaction) -> None:
    await rates.add_vat_rate(work, rate)


@router.get("/vat-rates")
async def list_vat_rates(work: Transaction) -> list[VatRate]:
    return await rates.vat_rates(work)


@router.post("/base-rates", status_code=204)
async def add_base_rate(rate: BaseRate, work: Transaction, correction: bool = False) -> None:
    """Interest that waited for the rate is caught up."""
    await rates.add_base_rate(work, rate, correction=correction)


@router.get("/base-rates")
async def list_base_rates(work: Transaction) -> list[BaseRate]:
    return await rates.base_rates(work)


@router.post("/network-years", status_code=204)
async def state_network_year(stated: StatedYear, work: Transaction) -> None:
    """It replaces what was sent for that year. Issued bills keep what they said."""
    await network.state_year(work, stated)


@router.get("/network-years")
async def list_network_years(work: Transaction) -> list[StatedYear]:
    return await network.stated_years(work)


@router.post("/indices")
async def record_index_values(batch: Batch[IndexValue], work: Transaction) -> indices.IndexReceipt:
    """Another value for a period is a revision. The last value of a window leads to a proposal."""
    receipt = await indices.record(work, batch, _THE_API())
    await proposals.review(work)
    return receipt


@router.post("/index-files", openapi_extra=FILE_BODY)
async def upload_indices(file: Upload, work: Transaction, decimal: DecimalMark | None = None) -> indices.IndexReceipt:
    """The body is a Destatis download or a plain table."""
    values, notes = await read_limited(file.name, read_with_notes, file, decimal)
    receipt = await indices.record(work, values, file.name)
    receipt.notes += map(Cause.of, notes)
    await proposals.review(work)
    return receipt


@router.get("/indices")
async def list_series(work: Transaction, window: Window) -> list[indices.SeriesSpan]:
    return (await indices.spans(work))[window]


@router.get("/indices/{series:path}")
async def get_series(series: Text, work: Transaction) -> Sequence[StoredIndexValue]:
    """With every revision."""
    return found(await history(work, series) or None, _NO_SUCH_SERIES(series=series))


@router.post("/chain-factors", status_code=204)
async def add_chain_factor(chain: ChainFactor, work: Transaction) -> None:
    await indices.add_chain(work, chain)
    await proposals.review(work)


@router.get("/proposals")
async def list_proposals(work: Transaction) -> list[proposals.Outlook]:
    """Each sheet's next adjustment: its proposal, or what it still lacks."""
    return await proposals.review(work)


@router.post("/proposals/{number}/publish")
async def publish_proposal(
    number: Annotated[int, Path(ge=1, lt=2**31)], order: proposals.Publication, work: Transaction
) -> PriceVersion:
    """Each running contract of the sheet gets a notice."""
    announced_on = order.announced_on or datetime.now(BERLIN).date()
    return await proposals.publish(work, number, order.model_copy(update={"announced_on": announced_on}))
