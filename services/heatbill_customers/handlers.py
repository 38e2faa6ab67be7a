from heatbill_contracts import PeriodClosed, SettlementRequested, SettlementsCounted, SheetPublished
from heatbill_customers import contracts
from heatbill_customers.tables import OwnSheet
from heatbill_runtime.columns import insert_all
from heatbill_runtime.database import Work


async def request_settlements(work: Work, events: list[PeriodClosed]) -> None:
    for event in events:
        closing, requested = event.closing, 0
        not_supplied = set(event.contract_ids or [])
        async for batch in contracts.in_batches(work, event.contract_ids):
            requests = [
                SettlementRequested(closing=closing, contract=contract, supplied=supplied)
                for contract in batch
                if (supplied := contract.supplied_in(closing))
            ]
            await work.publish(requests)
            requested += len(requests)
            not_supplied -= {request.contract_id for request in requests}
        counted = SettlementsCounted(
            closing=closing,
            requested=requested,
            everyone=event.contract_ids is None,
            not_supplied=sorted(not_supplied),
        )
        await work.publish([counted])


async def note_sheets(work: Work, events: list[SheetPublished]) -> None:
    rows = [{"sheet_id": event.sheet_id} for event in events]
    await work.session.exec(insert_all(OwnSheet, rows).on_conflict_do_nothing())
