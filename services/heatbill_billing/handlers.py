"""The answers to a closing are only kept here, in whatever order they come. `issuing` joins them."""

from collections.abc import Iterable, Sequence
from typing import Literal

from pydantic import AliasChoices, AliasPath, Field, ValidationError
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
from heatbill_contracts.values import Id, Value
from heatbill_runtime.columns import among, columns_of, insert_all
from heatbill_runtime.database import Work

Answer = SettlementRequested | ConsumptionMeasured | InstalmentsTotalled
_COLUMNS = {
    "settlement.requested": "request",
    "consumption.measured": "consumption",
    "instalments.totalled": "instalments",
}


class _Head(Value):
    type: str
    version: Literal[1]
    closing: Closing
    contract_id: Id = Field(validation_alias=AliasChoices("contract_id", AliasPath("contract", "contract_id")))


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


async def keep_answers(work: Work, answers: Sequence[Answer]) -> None:
    await _keep(work, [(each, each.encode()) for each in answers])


async def keep_raw_answers(kind: type[Answer], work: Work, messages: Sequence[bytes]) -> Sequence[bytes]:
    """The topics' shortcut. Only where an answer belongs is read here, since issuing reads all of it anyway."""
    kept, others = [], []
    for message in messages:
        try:
            head = _Head.model_validate_json(message)
        except ValidationError:
            head = None
        if head and head.type == kind.topic():
            kept.append((head, message))
        else:
            others.append(message)
    await _keep(work, kept)
    return others


async def _keep(work: Work, answers: Sequence[tuple[Answer | _Head, bytes]]) -> None:
    """A batch is of one topic. The first answer stands, so a repeat changes nothing."""
    if not answers:
        return
    await _note(work, (answer.closing for answer, _ in answers))
    column = _COLUMNS[answers[0][0].type]
    by_key = {
        (answer.closing.closing_id.int, answer.contract_id): (answer, message) for answer, message in answers[::-1]
    }
    # In the same order in every transaction, or two of them could deadlock.
    rows = [
        {"closing_id": answer.closing.closing_id, "contract_id": answer.contract_id, column: message}
        for answer, message in map(by_key.__getitem__, sorted(by_key))
    ]
    insert = insert_all(Settlement, rows)
    await work.session.exec(
        insert.on_conflict_do_update(
            index_elements=["closing_id", "contract_id"],
            set_={column: insert.excluded[column]},
            where=(col(Settlement.state) == "waiting") & columns_of(Settlement)[column].is_(None),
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
