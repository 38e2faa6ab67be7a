"""Publishing and reading sheets and VAT rates."""

from itertools import groupby

from sqlmodel import col, select

from heatbill_contracts import SheetPublished
from heatbill_contracts.problems import Problem, Refusal, refuse
from heatbill_contracts.tariffs import VatRate
from heatbill_pricing.sheets import Sheet, shipped_vat_rates, with_shipped
from heatbill_runtime.database import Work
from heatbill_tariffs.tables import AddedVatRate, SheetVersion


async def own_sheets(work: Work) -> list[Sheet]:
    rows = await work.session.exec(select(SheetVersion).order_by(SheetVersion.sheet_id, col(SheetVersion.valid_from)))
    by_sheet = (list(versions) for _, versions in groupby(rows, lambda row: row.sheet_id))
    return [Sheet(id=each[-1].sheet_id, name=each[-1].name, versions=[row.prices for row in each]) for each in by_sheet]


async def sheets(work: Work) -> dict[str, Sheet]:
    return with_shipped(await own_sheets(work))


async def publish(work: Work, sheet: Sheet) -> int:
    """Store the versions that are new, and return how many they are."""
    await work.take_turn("sheets")
    published = list(await work.session.exec(select(col(SheetVersion.prices)).where(SheetVersion.sheet_id == sheet.id)))
    new = [version for version in sheet.versions if version not in published]
    refuse(
        [
            Problem(
                f"sheet {sheet.id}",
                f"other prices from {old.valid_from} are published already, and never change",
            )
            for old in published
            if any(map(old.overlaps, new))
        ]
    )
    rows = [{"sheet_id": sheet.id, "valid_from": each.valid_from, "name": sheet.name, "prices": each} for each in new]
    await work.insert(SheetVersion, rows)
    await work.publish(SheetPublished(sheet_id=sheet.id, prices=version) for version in new)
    return len(new)


async def vat_rates(work: Work) -> list[VatRate]:
    """Oldest first."""
    percents = {rate.valid_from: rate.percent for rate in shipped_vat_rates()}
    percents |= {rate.valid_from: rate.percent for rate in await work.session.exec(select(AddedVatRate))}
    return [VatRate(valid_from=day, percent=percent) for day, percent in sorted(percents.items())]


async def add_vat_rate(work: Work, rate: VatRate) -> None:
    await work.take_turn("vat")
    known = await vat_rates(work)
    if rate in known:
        return
    if rate.valid_from <= known[-1].valid_from:
        raise Refusal(f"a new VAT rate must start after the newest, which starts on {known[-1].valid_from}")
    work.session.add(AddedVatRate(valid_from=rate.valid_from, percent=rate.percent))
