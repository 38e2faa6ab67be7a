"""Refunds that were transferred by hand. A customer may also be a supplier, so an IBAN alone proves nothing."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import timedelta
from decimal import Decimal

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import NO_SUCH_CONTRACT, Refusal
from heatbill_contracts.values import Id, Input, Text
from heatbill_receivables import books, clues, matching
from heatbill_receivables.account.facts import Cancelled, Refunded
from heatbill_receivables.bank.lines import NewLine
from heatbill_receivables.bank.values import spelled_out
from heatbill_receivables.book import Book
from heatbill_receivables.refunds import recording
from heatbill_receivables.repository import accounts, references, refunds
from heatbill_receivables.tables.bank import OutgoingPayment, OutgoingStatus, RefundFile, StoredRefund
from heatbill_runtime.database import Work

_RECORDED_WITHIN = timedelta(days=60)
_SAYS_CREDIT = re.compile(r"GUTHABEN|UEBERZAHL|DOPPELZAHL|ZU ?VIEL")
_SAYS_REFUND = re.compile(rf"ERSTATT|RUECKZAHL|RUECKUEBERW|AUSZAHL|{_SAYS_CREDIT.pattern}")

_NO_SUCH_PAYMENT = Code("no_such_outgoing_payment", "there is no outgoing payment {payment_id}")
_CAME_BACK = Code("outgoing_payment_came_back", "{payment_id} was a refund that has come back")


class OutgoingDismissal(Input):
    """An outgoing payment is no refund. If it was booked as one, that is undone."""

    payment_id: Text


class OutgoingAssignment(OutgoingDismissal):
    """An outgoing payment is a refund to this contract. What exceeds its credit is owed by the customer."""

    contract_id: Id


async def recognise(work: Work, lines: Sequence[NewLine]) -> list[OutgoingPayment]:
    """Stores outgoing payments that no earlier file had, and books those that are surely refunds."""
    readings = [clues.read(new.payment) for new in lines]
    directory = await references.directory(work, {key for reading in readings for key in reading.keys})
    stored = []
    for (_, payment, may_be_repeated), reading in zip(lines, readings, strict=True):
        fields = payment.model_dump(include={"payment_id", "paid_on", "amount", "iban", "reference"})
        outgoing = OutgoingPayment(**fields, name=payment.payer, status="passed")
        match = matching.match(payment, reading, directory)
        if own := await _accounts_of(work, match):
            outgoing.customer_id = own[0].customer_id
            is_booked = not may_be_repeated and await _book_if_sure(work, outgoing, own, match.is_sure)
            outgoing.status = "refund" if is_booked else _status_of_unsure(outgoing, own)
        stored.append(outgoing)
    work.session.add_all(stored)
    return stored


def says_refund(text: str) -> bool:
    return bool(_SAYS_REFUND.search(spelled_out(text)))


async def take_back(work: Work, new: NewLine) -> bool:
    """Whether money that came back without an id is a refund: the amount of a transfer to the same account."""
    payment, transfers = new.payment, defaultdict(list)
    for row in await refunds.sent_to(work, payment.iban or "", payment.paid_on):
        transfers[row.payment_id or row.refund_id].append(row)
    for rows in transfers.values():
        if sum(row.amount for row in rows) == payment.amount:
            await recording.take_back(work, rows, payment.paid_on, new.line.why_returned)
            return True
    return False


async def assign(work: Work, order: OutgoingAssignment) -> None:
    outgoing = await _undone(work, order.payment_id)
    book = (await books.load(work, [order.contract_id])).get(order.contract_id)
    if book is None:
        raise Refusal(NO_SUCH_CONTRACT(contract_id=order.contract_id))
    if not await _confirm_recorded(work, outgoing, [book]):
        await _book(work, outgoing, {book: outgoing.amount})
    outgoing.status, outgoing.customer_id = "refund", book.customer_id


async def dismiss(work: Work, order: OutgoingDismissal) -> None:
    (await _undone(work, order.payment_id)).status = "other"


async def _undone(work: Work, payment_id: str) -> OutgoingPayment:
    """What it has booked is cancelled, and what it has only confirmed is unconfirmed again."""
    await work.advisory_lock("accounts")
    if (outgoing := await work.session.get(OutgoingPayment, payment_id)) is None:
        raise Refusal(_NO_SUCH_PAYMENT(payment_id=payment_id))
    rows = [
        row for row in await refunds.where(work, StoredRefund.payment_id, [payment_id]) if row.status != "cancelled"
    ]
    if any(row.status == "returned" for row in rows):
        raise Refusal(_CAME_BACK(payment_id=payment_id))
    await recording.cancel(work, [row for row in rows if row.fact_id.startswith(payment_id)])
    for row in rows:
        if row.file_id:
            row.status, row.payment_id = "ordered", None
            if (await work.session.get_one(RefundFile, row.file_id)).cancelled_because:
                await recording.cancel(work, [row])
        elif row.status == "paid":
            await work.session.delete(row)
    return outgoing


async def _accounts_of(work: Work, match: matching.Match) -> list[Book]:
    contract_ids = await accounts.contracts_of_one(work, match.customer_id) if match.customer_id else match.contract_ids
    loaded = await books.load(work, contract_ids) if contract_ids else {}
    return [loaded[contract_id] for contract_id in contract_ids]


async def _book_if_sure(work: Work, outgoing: OutgoingPayment, own: Sequence[Book], is_named: bool) -> bool:
    if await _confirm_recorded(work, outgoing, own):
        return True
    shares = _shares(outgoing, own, is_named)
    await _book(work, outgoing, shares)
    return bool(shares)


def _shares(outgoing: OutgoingPayment, own: Sequence[Book], is_named: bool) -> dict[Book, Decimal]:
    """It is sure if it is the credit to the cent, or if its text says so and only one account has credit."""
    states = {book: book.state(outgoing.paid_on) for book in own}
    payable = {book: amount for book, state in states.items() if (amount := state.payable_refund()) > 0}
    whole = {book: amount for book, state in states.items() if (amount := state.refundable(outgoing.paid_on)) > 0}
    for credits in (payable, whole):
        if sum(credits.values()) == outgoing.amount:
            return credits
        if len(exact := {book: amount for book, amount in credits.items() if amount == outgoing.amount}) == 1:
            return exact
    is_said = (_SAYS_REFUND if is_named else _SAYS_CREDIT).search(spelled_out(outgoing.reference))
    if is_said and len(whole) == 1 and outgoing.amount <= sum(whole.values()):
        return dict.fromkeys(whole, outgoing.amount)
    return {}


def _status_of_unsure(outgoing: OutgoingPayment, own: Sequence[Book]) -> OutgoingStatus:
    has_credit = any(book.state(outgoing.paid_on).payable_refund() for book in own)
    return "waiting" if has_credit or says_refund(outgoing.reference) else "passed"


async def _confirm_recorded(work: Work, outgoing: OutgoingPayment, own: Sequence[Book]) -> bool:
    """Whether it is a refund that a clerk has recorded, or put into a file, and that no statement has shown yet."""
    stored = await refunds.where(work, StoredRefund.contract_id, (book.contract_id for book in own))
    rows = {(row.contract_id, row.fact_id): row for row in stored}
    for book in own:
        for fact in book.facts:
            if not isinstance(fact, Refunded) or fact.amount != outgoing.amount:
                continue
            row = rows.get((book.contract_id, fact.id))
            if row and row.status == "ordered":
                row.status, row.payment_id = "paid", outgoing.payment_id
                return True
            if not (row or book.has(Cancelled, fact.id)) and abs(fact.day - outgoing.paid_on) <= _RECORDED_WITHIN:
                [row] = await _rows(work, outgoing, {book: outgoing.amount})
                row.fact_id = fact.id
                work.session.add(row)
                return True
    return False


async def _book(work: Work, outgoing: OutgoingPayment, shares: Mapping[Book, Decimal]) -> None:
    await recording.book(work, await _rows(work, outgoing, shares))


async def _rows(work: Work, outgoing: OutgoingPayment, shares: Mapping[Book, Decimal]) -> list[StoredRefund]:
    """Numbered on from those that were cancelled, whose ids the accounts still have."""
    earlier = await refunds.where(work, StoredRefund.payment_id, [outgoing.payment_id])
    return [
        StoredRefund(
            refund_id=f"{outgoing.payment_id}/{number}",
            fact_id=f"{outgoing.payment_id}/{number}",
            payment_id=outgoing.payment_id,
            contract_id=book.contract_id,
            pay_on=outgoing.paid_on,
            amount=amount,
            name=outgoing.name,
            iban=outgoing.iban,
            status="paid",
        )
        for number, (book, amount) in enumerate(shares.items(), start=len(earlier) + 1)
    ]
