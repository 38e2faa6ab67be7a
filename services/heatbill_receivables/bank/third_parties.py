"""What the utility pays to others, such as wages and suppliers' bills, is none of heatbill's business.

An outgoing payment is stored only if it may be a refund. If it proves to be none, its details go after a year.
"""

from collections.abc import Mapping, Sequence
from datetime import date

from sqlalchemy import func, update
from sqlmodel import col

from heatbill_contracts.receivables import Payment
from heatbill_receivables import clues, names
from heatbill_receivables.bank.lines import Line, as_payment
from heatbill_receivables.refunds import by_hand, due
from heatbill_receivables.repository import references, refunds
from heatbill_receivables.tables.bank import BankLine, OutgoingPayment
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work
from heatbill_runtime.personal_data import permit_erasure

FORGOTTEN_PAYEE: Mapping[str, object] = {"name": None, "iban": None, "reference": "", "customer_id": None}
FORGOTTEN_LINE: Mapping[str, object] = {"format": "erased", "bank_reference": None, "wording": "||", "name": None}
"""Its day and amount are still known. So if its file comes again, it waits for a clerk and is not booked twice."""


async def left_out_of(work: Work, file_name: str, lines: Sequence[Line]) -> list[Line]:
    """The lines without the outgoing payments that point to no customer."""
    outgoing = {index: as_payment("outgoing", file_name, line) for index, line in enumerate(lines) if line.is_outgoing}
    may_be_refunds = await _may_be_refunds(work, list(outgoing.values())) if outgoing else set()
    return [line for index, line in enumerate(lines) if index not in outgoing or outgoing[index] in may_be_refunds]


async def forget_old(work: Work, day: date) -> None:
    """Those that were no refund, and are too old by that day to hold one back."""
    is_old = col(OutgoingPayment.paid_on) < day - due.LOOKED_BACK
    has_details = func.concat(OutgoingPayment.name, OutgoingPayment.iban, OutgoingPayment.reference) != ""
    no_refunds = update(OutgoingPayment).where(among(OutgoingPayment.status, ["passed", "other"]), is_old, has_details)
    forgotten = await work.session.exec(no_refunds.values(FORGOTTEN_PAYEE).returning(col(OutgoingPayment.payment_id)))
    if payment_ids := list(forgotten.scalars()):
        await permit_erasure(work)
        payment_id = func.concat("bank/", BankLine.fingerprint, "/", BankLine.number)
        await work.session.exec(update(BankLine).where(payment_id == func.any(payment_ids)).values(FORGOTTEN_LINE))


async def _may_be_refunds(work: Work, payments: Sequence[Payment]) -> set[Payment]:
    """By a number in the text, a known bank account, a word of a customer's name, or a word such as "Guthaben"."""
    readings = {payment: clues.read(payment) for payment in payments}
    directory = await references.directory(work, {key for reading in readings.values() for key in reading.keys})
    words = {payment: names.words_of(payment.payer or payment.reference) for payment in payments}
    namesakes = await references.namesakes(work, words.values(), limit=1)
    customers_words = {word for namesake in namesakes for word in names.words_of(namesake.name)}
    given_ibans = await refunds.given_ibans(work, filter(None, (payment.iban for payment in payments)))
    return {
        payment
        for payment, reading in readings.items()
        if any(key in directory for key in reading.keys)
        or payment.iban in given_ibans
        or words[payment] & customers_words
        or by_hand.says_refund(payment.reference)
    }
