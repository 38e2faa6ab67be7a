"""Handing a folder to the services that own its parts."""

from collections.abc import Sequence
from pathlib import Path

from heatbill_cli.folder.reading import Folder, read_folder
from heatbill_contracts.problems import Problem, Refusal
from heatbill_customers import contracts
from heatbill_metering import readings
from heatbill_receivables import payments
from heatbill_runtime.database import Database, Work
from heatbill_tables import DecimalMark
from heatbill_tariffs import catalogue

ROWS_PER_STATEMENT = 20_000


async def read_against(
    database: Database, path: Path, decimal: DecimalMark | None, required: Sequence[str] = ()
) -> Folder:
    """The folder may build on the sheets and contracts that are stored already."""
    async with database.work("tariffs") as work:
        sheets, contract_ids = await catalogue.own_sheets(work), await contracts.all_ids(work.of("customers"))
    return read_folder(path, decimal, required=required, stored_sheets=sheets, stored_contract_ids=contract_ids)


async def store(database: Database, folder: Folder) -> dict[str, int]:
    """All of it or nothing. Returns how much of each kind was new."""
    try:
        async with database.work("") as work:
            return {
                "sheet_versions": sum([await catalogue.publish(work.of("tariffs"), each) for each in folder.sheets]),
                "contracts": await contracts.record(work.of("customers"), folder.contracts),
                "readings": await _store_readings(work.of("metering"), folder),
                "payments": await payments.book(work.of("receivables"), folder.payments) if folder.payments else 0,
            }
    except Refusal as refusal:
        raise Refusal(*(Problem(folder.places.get(where, where), why) for where, why in refusal.problems)) from None


async def _store_readings(work: Work, folder: Folder) -> int:
    new = 0
    for start in range(0, len(folder.readings), ROWS_PER_STATEMENT):
        receipt = await readings.record(work, folder.readings[start : start + ROWS_PER_STATEMENT])
        folder.notes += (Problem(folder.reading_rows[start + each.index], each.cause) for each in receipt.conflicts)
        new += receipt.stored + receipt.corrected
    first_rows = dict(zip((each.meter_id for each in folder.readings[::-1]), folder.reading_rows[::-1], strict=True))
    for meter_id in sorted(first_rows.keys() - await contracts.meters_among(work.of("customers"), first_rows)):
        folder.notes.append(Problem(first_rows[meter_id], f"no contract has meter {meter_id}; its readings are kept"))
    return new
