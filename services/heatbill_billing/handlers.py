"""The answers to a closing are only kept here, in whatever order they come. `issuing` joins them."""

from collections.abc import Iterable, Sequence

from sqlmodel import col, select, true, update

from heatbill_billing.tables import PriceList, Settlement, StoredClosing
from heatbill_contracts import (
    ConsumptionMeasured,
    InstalmentsTotalled,
    PeriodClosed,
    PricesFixed,
    SettlementRequested,
    SettlementsCounted,
)
from heatbill_contracts.periods import Closing
from heatbill_runtime.columns import among, insert_all
from heatbill_runtime.database import Work

Answer = SettlementRequested | ConsumptionMeasured | InstalmentsTotalled


async def start_runs(work: Work, events: list[PeriodClosed]) -> None:
    await _note(work, (event.closing for event in events))


async def keep_prices(work: Work, events: list[PricesFixed]) -> None:
    await _note(work, (event.closing for event in events))
    rows = [{"closing_id": event.closing.closing_id, "prices": event} for event in events]
    await work.insert_new(PriceList, rows)


async def keep_counts(work: Work, events: list[SettlementsCounted]) -> None:
    await _note(work, (event.closing for event in events))
    for event in events:
        closing = await work.session.get_one(StoredClosing, event.closing.closing_id)
        closing.counted = closing.counted or event
        if closing.preview:
            continue
        # A contract that was held, and has since turned out not to be supplied, gets no newer outcome.
        earlier = select(StoredClosing.closing_id).where(
            StoredClosing.first_day == closing.first_day,
            StoredClosing.last_day == closing.last_day,
            StoredClosing.sequence < closing.sequence,
            ~col(StoredClosing.preview),
        )
        in_scope = true() if event.everyone else among(Settlement.contract_id, event.not_supplied)
        held = (col(Settlement.closing_id).in_(earlier), col(Settlement.state) == "held", in_scope)
        await work.session.exec(update(Settlement).where(*held).values(state="superseded"))


async def keep_requests(work: Work, events: list[SettlementRequested]) -> None:
    await _keep(work, "request", events)


async def keep_consumption(work: Work, events: list[ConsumptionMeasured]) -> None:
    await _keep(work, "consumption", events)


async def keep_instalments(work: Work, events: list[InstalmentsTotalled]) -> None:
    await _keep(work, "instalments", events)


async def _keep(work: Work, column: str, answers: Sequence[Answer]) -> None:
    await _note(work, (answer.closing for answer in answers))
    by_key = {(answer.closing.closing_id, answer.contract_id): answer for answer in answers}
    # In the same order in every transaction, or two of them could deadlock.
    rows = [{"closing_id": key[0], "contract_id": key[1], column: by_key[key]} for key in sorted(by_key)]
    insert = insert_all(Settlement, rows)
    await work.session.exec(
        insert.on_conflict_do_update(
            index_elements=["closing_id", "contract_id"],
            set_={column: insert.excluded[column]},
            where=col(Settlement.state) == "waiting",
        )
    )


async def _note(work: Work, closings: Iterable[Closing]) -> None:
    rows = [
        {
            "closing_id": each.closing_id,
            "first_day": each.first_day,
            "last_day": each.billed.last_day,
            "is_cut_short": each.billed.last_day < each.last_day,
            "preview": each.preview,
        }
        for each in {closing.closing_id: closing for closing in closings}.values()
    ]
    await work.insert_new(StoredClosing, rows)
