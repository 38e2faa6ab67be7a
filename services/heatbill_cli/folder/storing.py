"""Handing a folder to the services that own its parts."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from heatbill_cli.folder.reading import Folder, read_folder
from heatbill_contracts.problems import Problem, Refusal, refuse
from heatbill_customers import contracts, repository
from heatbill_metering.intake.tables import import_table
from heatbill_receivables import calendar, payments
from heatbill_receivables import contracts as accounts
from heatbill_runtime.database import Database, Work
from heatbill_tables import DecimalMark
from heatbill_tariffs import catalogue, indices, proposals


async def read_against(
    database: Database, path: Path, decimal: DecimalMark | None, required: Sequence[str] = ()
) -> Folder:
    """The folder may build on the sheets and contracts that are stored already."""
    async with database.work("tariffs") as work:
        sheets = await catalogue.own_sheets(work)
        contract_ids = await repository.all_contract_ids(work.of("customers"))
        customer_ids = await repository.all_customer_ids(work.of("customers"))
    return read_folder(
        path,
        decimal,
        required=required,
        stored_sheets=sheets,
        stored_contract_ids=contract_ids,
        stored_customer_ids=customer_ids,
    )


async def store(database: Database, folder: Folder, today: date | None = None) -> dict[str, int]:
    """All of it or nothing. Returns how much of each kind was new. `today` starts a calendar that has not begun."""
    try:
        async with database.work("") as work:
            if today:
                await calendar.start(work.of("receivables"), today)
            return {
                "sheet_versions": sum([await catalogue.publish(work.of("tariffs"), sheet) for sheet in folder.sheets]),
                "index_values": await _store_indices(work.of("tariffs"), folder),
                "contracts": await _store_contracts(work.of("customers"), folder),
                "readings": await _store_readings(work.of("metering"), folder),
                "payments": await _store_payments(work.of("receivables"), folder),
            }
    except Refusal as refusal:
        raise Refusal(*(Problem(folder.places.get(where, where), why) for where, why in refusal.problems)) from None


async def _store_contracts(work: Work, folder: Folder) -> int:
    places, unknown = folder.contract_places, folder.unknown_terms
    return len(await contracts.record(work, folder.contracts, places, unknown, folder.mandate_places))


async def _store_indices(work: Work, folder: Folder) -> int:
    receipt = await indices.record(work, folder.indices, "indices")
    if folder.indices or folder.sheets:
        waiting = (adjustment for adjustment in await proposals.review(work) if adjustment.proposal)
        folder.notes += (
            Problem("indices", f"{adjustment} waits for `heatbill prices publish` on lasting storage")
            for adjustment in waiting
        )
    folder.notes += (Problem("indices", note) for note in (*receipt.revised, *receipt.ignored))
    return receipt.new + len(receipt.revised)


async def _store_readings(work: Work, folder: Folder) -> int:
    if folder.readings_file is None:
        return 0
    meter_ids = await repository.all_meter_ids(work.of("customers"))
    water = {meter.meter_id for contract in folder.contracts for meter in contract.meters if meter.is_water}
    receipt = await import_table(work, folder.readings_file, meter_ids, decimal=folder.decimal, water_meters=water)
    refuse([remark.problem for remark in receipt.rejected])  # it has changed since it was checked
    folder.notes += (remark.problem for remark in (*receipt.conflicts, *receipt.notes))
    return receipt.stored + receipt.corrected


async def _store_payments(work: Work, folder: Folder) -> int:
    # Receivables would hear of the contracts only after the commit, and leave their payments waiting until then.
    paying = {payment.contract_id for payment in folder.payments}
    stored = await repository.contracts(work.of("customers"), folder.contract_places.keys() & paying)
    customer_ids = {payment.customer_id for payment in folder.payments if payment.customer_id}
    paid_for = [*stored.values(), *await repository.of_customers(work.of("customers"), customer_ids)]
    await accounts.note(work, [(accounts.UNNUMBERED, contract) for contract in paid_for])
    receipt = await payments.receive(work, folder.payments)
    folder.notes += (
        Problem(
            folder.places[f"payment {waiting.payment_id}"], f"{waiting.payment_id} is not booked yet: {waiting.note}"
        )
        for waiting in receipt.waiting
    )
    return receipt.booked
