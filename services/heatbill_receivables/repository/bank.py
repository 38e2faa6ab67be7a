"""The lines of bank files that were seen, and the column mappings."""

from collections.abc import Iterable, Sequence
from datetime import date

from sqlmodel import delete, select

from heatbill_contracts.messages import Code
from heatbill_receivables.bank.csv_layouts import BankMapping
from heatbill_receivables.tables import StoredPayment
from heatbill_receivables.tables.bank import BankLine, StoredMapping
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work


async def lines(work: Work, fingerprints: Iterable[str]) -> Sequence[BankLine]:
    return (await work.session.exec(select(BankLine).where(among(BankLine.fingerprint, fingerprints)))).all()


async def days_of_returns(work: Work, payment_ids: Iterable[str], why: Code) -> dict[str | None, date]:
    """By end-to-end id, of those payments that went back for this reason, whose message names the day."""
    query = select(StoredPayment).where(among(StoredPayment.payment_id, payment_ids)).filter_by(code=why.name)
    rows = await work.session.exec(query)
    return {row.payment.end_to_end_id: date.fromisoformat(str(row.params["day"])) for row in rows}


async def mappings(work: Work) -> dict[str, BankMapping]:
    return {row.name: row.mapping for row in await work.session.exec(select(StoredMapping).order_by("name"))}


async def delete_mapping(work: Work, name: str) -> None:
    await work.session.exec(delete(StoredMapping).filter_by(name=name))
