"""Publishing and reading sheets."""

from datetime import date
from itertools import groupby

from heatbill_contracts import SheetPublished
from heatbill_contracts.messages import Code
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.problems import Problem, Refusal, refuse
from heatbill_contracts.tariffs import PriceNotice
from heatbill_pricing import vat
from heatbill_pricing.hold import Hold
from heatbill_pricing.new_versions import check_new_versions
from heatbill_pricing.sheets import Sheet, with_shipped
from heatbill_runtime.database import Work
from heatbill_tariffs import rates
from heatbill_tariffs.repository import sheets as repository
from heatbill_tariffs.tables import SheetClauses, SheetVersion, Withdrawal

NO_SUCH_SHEET = Code("no_such_sheet", "there is no sheet {sheet_id}")
_SHEET = Code("sheet", "sheet {sheet_id}")
_PRICES_PUBLISHED_ALREADY = Code(
    "prices_published_already",
    "other prices from {valid_from:date} are published already, and never change; `heatbill prices withdraw` takes "
    "them back",
)
_NO_OWN_VERSION = Code("no_own_version", "the sheet {sheet_id} has no version of yours from {valid_from:date}")


async def own_sheets(work: Work) -> list[Sheet]:
    clauses, versions = await repository.newest_clauses(work), await repository.versions_in_force(work)
    by_sheet = {name: list(rows) for name, rows in groupby(versions, lambda row: row.sheet_id)}
    return [
        Sheet(id=name, name=rows[-1].name, versions=[row.prices for row in rows], adjustment=clauses.get(name))
        for name, rows in by_sheet.items()
    ]


async def sheets(work: Work) -> dict[str, Sheet]:
    return with_shipped(await own_sheets(work))


async def sheet(work: Work, sheet_id: str) -> Sheet:
    if (known := (await sheets(work)).get(sheet_id)) is None:
        raise Refusal(NO_SUCH_SHEET(sheet_id=sheet_id))
    return known


async def publish(work: Work, sheet: Sheet, announced_on: date | None = None, reason: str | None = None) -> int:
    """Store the versions that are new, and return how many they are. Other clauses hold for the next adjustment."""
    await work.advisory_lock("sheets")
    published = [row.prices for row in await repository.versions_in_force(work) if row.sheet_id == sheet.id]
    new = [version for version in sheet.versions if version not in published]
    check_new_versions(_SHEET(sheet_id=sheet.id), new)
    clashing = [old.valid_from for old in published if any(map(old.overlaps, new))]
    refuse([Problem(_SHEET(sheet_id=sheet.id), _PRICES_PUBLISHED_ALREADY(valid_from=day)) for day in clashing])
    if sheet.adjustment and sheet.adjustment != getattr((await sheets(work)).get(sheet.id), "adjustment", None):
        work.session.add(SheetClauses(sheet_id=sheet.id, clauses=sheet.adjustment))
    for version in new:
        row = SheetVersion(sheet_id=sheet.id, valid_from=version.valid_from, name=sheet.name, prices=version)
        work.session.add(row)
        await work.session.flush()
        notice = await _notice(work, sheet.id, version, reason) if announced_on else None
        event = SheetPublished(
            sheet_id=sheet.id, sequence=row.sequence, prices=version, announced_on=announced_on, notice=notice
        )
        await work.publish([event])
    return len(new)


async def _notice(work: Work, sheet_id: str, version: PriceVersion, reason: str | None) -> PriceNotice:
    earlier = [old for old in (await sheet(work, sheet_id)).versions if old.valid_from < version.valid_from]
    previous = earlier[-1].model_copy(update={"connection": None}) if earlier else None
    try:
        vat_percent = vat.percent_on(version.valid_from, await rates.vat_rates(work))
    except Hold as hold:
        raise Refusal(hold.message) from None
    return PriceNotice(previous=previous, vat_percent=vat_percent, reason=reason)


async def withdraw(work: Work, sheet_id: str, valid_from: date, reason: str) -> None:
    """Bills that were issued keep the prices they were made with."""
    await work.advisory_lock("sheets")
    for row in await repository.versions_in_force(work):
        if (row.sheet_id, row.valid_from) == (sheet_id, valid_from):
            return work.session.add(Withdrawal(sequence=row.sequence, reason=reason))
    raise Refusal(_NO_OWN_VERSION(sheet_id=sheet_id, valid_from=valid_from))
