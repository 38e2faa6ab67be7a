"""The stored settlements: where the three answers about a contract meet, and what came of them."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple
from uuid import UUID

from sqlmodel import col, select, true, update

from heatbill_billing.holds import Held
from heatbill_billing.tables import IS_HELD, IS_READY, Settlement, StoredClosing
from heatbill_contracts import SettlementsCounted
from heatbill_contracts.values import Period
from heatbill_runtime.columns import among, as_arrays, columns_of, insert_of_arrays
from heatbill_runtime.database import Work

_READY = f"""
    SELECT contract_id, envelope_id, request, consumption, instalments FROM billing.settlements
    WHERE closing_id = :id AND {IS_READY} ORDER BY contract_id LIMIT :limit
"""
_MARK_BILLED = """
    UPDATE billing.settlements SET state = 'billed', request = NULL, consumption = NULL, instalments = NULL
    WHERE closing_id = :id AND contract_id = ANY (:contract_ids)
"""
_COLUMN_BY_TOPIC = {
    "settlement.requested": "request",
    "consumption.measured": "consumption",
    "instalments.totalled": "instalments",
}


class RawAnswer(NamedTuple):
    closing_id: UUID
    contract_id: str
    message: bytes
    envelope_id: UUID | None
    """Only a request tells it."""


class Ready(NamedTuple):
    """A settlement with all its answers, as JSON, so that one which cannot be read stops no other."""

    contract_id: str
    envelope_id: UUID | None
    request: str
    consumption: str
    instalments: str


async def keep(work: Work, topic: str, answers: Sequence[RawAnswer]) -> None:
    """The first answer stands, so a repeat changes nothing."""
    column = _COLUMN_BY_TOPIC[topic]
    first = {(answer.closing_id.int, answer.contract_id): answer for answer in reversed(answers)}
    # In the same order in every transaction, or two of them could deadlock.
    rows = [
        {"closing_id": closing_id, "contract_id": contract_id, column: message, "envelope_id": envelope_id}
        for closing_id, contract_id, message, envelope_id in map(first.__getitem__, sorted(first))
    ]
    insert = insert_of_arrays(Settlement, tuple(rows[0]))
    told = (column, "envelope_id") if column == "request" else (column,)
    await work.session.exec(
        insert.on_conflict_do_update(
            index_elements=["closing_id", "contract_id"],
            set_={name: insert.excluded[name] for name in told},
            where=(col(Settlement.state) == "waiting") & columns_of(Settlement)[column].is_(None),
        ),
        params=as_arrays(rows),
    )


async def next_batch(work: Work, closing_id: UUID) -> list[Ready]:
    """Those that are ready, in order of contract id."""
    return [Ready(*row) for row in await work.sql(_READY, id=closing_id, limit=work.batch_size)]


async def mark_settled(work: Work, closing_id: UUID, contract_ids: Sequence[str], held: Mapping[str, Held]) -> None:
    """Each is billed unless it is held. Its answers are cleared."""
    await work.sql(_MARK_BILLED, id=closing_id, contract_ids=list(contract_ids))
    holds = [
        {"closing_id": closing_id, "contract_id": contract_id}
        | {"state": "held", "reason": hold.reason, "details": hold.details}
        for contract_id, hold in held.items()
    ]
    await work.upsert(Settlement, holds)


async def supersede_holds(work: Work, closing: StoredClosing, counted: SettlementsCounted) -> None:
    """Ends the run's earlier holds that this closing covers, since one that is not supplied gets no new outcome."""
    earlier = select(StoredClosing.closing_id).where(
        StoredClosing.first_day == closing.first_day,
        StoredClosing.last_day == closing.last_day,
        StoredClosing.sequence < closing.sequence,
        ~col(StoredClosing.preview),
    )
    if counted.not_due:  # A contract that was named may be among those that this closing passed over.
        attempts = await work.session.exec(select(StoredClosing).where(col(StoredClosing.closing_id).in_(earlier)))
        earlier = earlier.where(
            among(StoredClosing.closing_id, [attempt.closing_id for attempt in attempts if attempt.is_of_everyone])
        )
    in_scope = true() if counted.everyone else among(Settlement.contract_id, counted.not_supplied)
    held = (col(Settlement.closing_id).in_(earlier), col(Settlement.state) == "held", in_scope)
    await work.session.exec(update(Settlement).where(*held).values(state="superseded"))


async def supersede_shorter_holds(work: Work, period: Period, billed_ids: Collection[str]) -> None:
    """These contracts have all their days of the period billed, so no run of a part of it holds them any longer."""
    shorter = select(StoredClosing.closing_id).where(
        StoredClosing.first_day >= period.first_day,
        StoredClosing.last_day <= period.last_day,
        (col(StoredClosing.first_day) > period.first_day) | (col(StoredClosing.last_day) < period.last_day),
        ~col(StoredClosing.preview),
    )
    if closing_ids := (await work.session.exec(shorter)).all():
        held = among(Settlement.closing_id, closing_ids), among(Settlement.contract_id, billed_ids), IS_HELD
        await work.session.exec(update(Settlement).where(*held).values(state="superseded"))
