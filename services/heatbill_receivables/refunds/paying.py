"""A file of transfers for the bank: making it, and cancelling one that was not submitted."""

from collections.abc import Sequence
from datetime import date, timedelta

from pydantic import BaseModel, Field

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import ZERO, Day, Id, Input, Money, Text
from heatbill_receivables import days, pain008
from heatbill_receivables.refunds import due, pain001, recording
from heatbill_receivables.refunds.due import DueRefund
from heatbill_receivables.refunds.pain001 import Transfer
from heatbill_receivables.repository import refunds
from heatbill_receivables.tables.bank import RefundFile, StoredRefund
from heatbill_runtime.database import Work
from heatbill_runtime.personal_data import unless_erased

MAX_DAYS_AHEAD = 365

NO_SUCH_FILE = Code("no_such_refund_file", "there is no refund file {file_id}")
_NO_OWN_IBAN = Code("refunds_need_iban", "refunds need the utility's iban under [bank] in utility.toml")
_TOO_FAR_AHEAD = Code("refund_day_too_far_ahead", "refunds can be ordered for {latest:date} at the latest")
_NOTHING_DUE = Code("nothing_to_refund", "contract {contract_id} has no credit to be paid out on {day:date}")
_CANCELLED = Code("refund_file_cancelled", "the refund file {file_id} is cancelled, and must not go to the bank")
_EXECUTED = Code("refund_file_executed", "the bank has carried out {file_id}, so it cannot be cancelled")


class RefundOrder(Input):
    pay_on: Day | None = Field(default=None, description="Default: the day after the last closed one.")
    contract_ids: list[Id] | None = Field(default=None, max_length=10_000, description="Default: all that are due.")


class FileCancellation(Input):
    reason: Text


class RefundFileSummary(BaseModel):
    file_id: str
    pay_on: date
    refunds: int
    total: Money
    cancelled_because: str | None


class RefundReceipt(BaseModel):
    file_id: str | None = Field(description="None if there was nothing to pay.")
    pay_on: date
    refunds: int
    total: Money
    held: list[DueRefund]


async def pay(work: Work, order: RefundOrder) -> RefundReceipt:
    """One transfer for each contract. It is on the account from that day, whether or not a statement shows it."""
    await work.advisory_lock("accounts")
    if (bank := work.utility.bank) is None:
        raise Refusal(_NO_OWN_IBAN())
    day = await _day(work, order)
    found = await due.on(work, day, order.contract_ids)
    if without := sorted(set(order.contract_ids or ()) - {refund.contract_id for refund in found}):
        raise Refusal(_NOTHING_DUE(contract_id=without[0], day=day))
    held = [refund for refund in found if refund.held_because]
    file_id = f"HBR-{day:%Y%m%d}-{await refunds.count_files(work) + 1}"
    rows = _rows(file_id, day, [refund for refund in found if not refund.held_because])
    if not rows:
        return RefundReceipt(file_id=None, pay_on=day, refunds=0, total=ZERO, held=held)
    await recording.book(work, rows)
    content = pain001.write(file_id, work.utility.name, bank, pain008.banking_day_from(day), list(map(_transfer, rows)))
    total = sum((row.amount for row in rows), ZERO)
    work.session.add(RefundFile(file_id=file_id, pay_on=day, refunds=len(rows), total=total, file=content))
    return RefundReceipt(file_id=file_id, pay_on=day, refunds=len(rows), total=total, held=held)


async def list_files(work: Work) -> list[RefundFileSummary]:
    return [RefundFileSummary.model_validate(row, from_attributes=True) for row in await refunds.files(work)]


async def content_of(work: Work, file_id: str) -> bytes:
    file = await _find(work, file_id)
    if file.cancelled_because:
        raise Refusal(_CANCELLED(file_id=file_id))
    return unless_erased(file.file)


async def cancel(work: Work, file_id: str, order: FileCancellation) -> None:
    """Its credit is due again. A refund of it that was made by hand in its place stays."""
    await work.advisory_lock("accounts")
    file, rows = await _find(work, file_id), await refunds.where(work, StoredRefund.file_id, [file_id])
    if file.cancelled_because:
        return
    if any(row.status == "paid" and row.payment_id is None for row in rows):
        raise Refusal(_EXECUTED(file_id=file_id))
    await recording.cancel(work, [row for row in rows if row.status == "ordered"])
    file.cancelled_because = order.reason


async def _find(work: Work, file_id: str) -> RefundFile:
    if file := await work.session.get(RefundFile, file_id):
        return file
    raise Refusal(NO_SUCH_FILE(file_id=file_id))


async def _day(work: Work, order: RefundOrder) -> date:
    day, today = await due.day_or_today(work, order.pay_on), await days.today(work)
    if today and day > (latest := today + timedelta(days=MAX_DAYS_AHEAD)):
        raise Refusal(_TOO_FAR_AHEAD(latest=latest))
    return day


def _rows(file_id: str, day: date, ready: Sequence[DueRefund]) -> list[StoredRefund]:
    return [
        StoredRefund(
            refund_id=f"{file_id}-{number}",
            fact_id=f"{file_id}-{number}",
            file_id=file_id,
            contract_id=refund.contract_id,
            pay_on=day,
            amount=refund.amount,
            name=refund.payee.holder,
            iban=refund.payee.iban,
            status="ordered",
        )
        for number, refund in enumerate(ready, start=1)
        if refund.payee
    ]


def _transfer(row: StoredRefund) -> Transfer:
    """The text repeats the id, since some banks' downloads have no end-to-end id."""
    text = f"Erstattung Guthaben Vertrag {row.contract_id} Ref. {row.refund_id}"
    return Transfer(row.refund_id, str(row.name), str(row.iban), row.amount, text)
