from collections.abc import AsyncIterator

from heatbill_contracts import PeriodClosed, SettlementRequested, SettlementsCounted, SheetPublished
from heatbill_customers import contracts
from heatbill_customers.tables import OwnSheet
from heatbill_runtime.database import Work


async def request_settlements(work: Work, events: list[PeriodClosed]) -> None:
    await work.take_turn("contracts")  # so that both passes see the same contracts
    for event in events:
        # The count goes first, for a run that knows its size from the start.
        supplied_ids = {request.contract_id async for batch in _requests(work, event) for request in batch}
        counted = SettlementsCounted(
            closing=event.closing,
            requested=len(supplied_ids),
            everyone=event.contract_ids is None,
            not_supplied=sorted(set(event.contract_ids or []) - supplied_ids),
        )
        await work.publish([counted])
        async for batch in _requests(work, event):
            await work.publish(batch)


async def _requests(work: Work, event: PeriodClosed) -> AsyncIterator[list[SettlementRequested]]:
    closing = event.closing
    async for batch in contracts.in_batches(work, event.contract_ids):
        yield [
            SettlementRequested(closing=closing, contract=contract, supplied=supplied)
            for contract in batch
            if (supplied := contract.supplied_in(closing.billed))
        ]


async def note_sheets(work: Work, events: list[SheetPublished]) -> None:
    rows = [{"sheet_id": event.sheet_id} for event in events]
    await work.insert_new(OwnSheet, rows)
