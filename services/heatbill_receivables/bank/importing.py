"""Booking a bank file: all of it, or nothing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from pydantic import Field

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Problem, Refusal, refuse
from heatbill_contracts.receivables import Payment
from heatbill_receivables import assigning, debits, payments, returns
from heatbill_receivables.bank import coverage, third_parties
from heatbill_receivables.bank.lines import REVERSED, Line, NewLine, lines_of, record_new
from heatbill_receivables.bank.statements import Statement
from heatbill_receivables.booking import Booking
from heatbill_receivables.matching import Match
from heatbill_receivables.refunds import by_hand, confirming
from heatbill_receivables.repository import bank
from heatbill_receivables.repository import debits as stored_debits
from heatbill_receivables.repository.debits import Debit
from heatbill_receivables.tables import StoredPayment
from heatbill_runtime.database import Work

_NO_OWN_IBAN = Code("bank_files_need_iban", "bank files need the utility's iban under [bank] in utility.toml")
_FOREIGN_CURRENCY = Code(
    "statement_in_foreign_currency",
    "this is a statement in a foreign currency, {currencies:and}; only euros are booked",
)
_OTHER_ACCOUNT = Code(
    "statement_of_other_account", "this is a statement for another account, {account}; ours are {ibans}"
)
_UNBALANCED = Code(
    "statement_unbalanced",
    "the entries do not lead from the opening balance, {opening:number}, to the closing one, {closing:number}, "
    "so it may be truncated; if the bank means it so, say --no-check-balances",
)
_WHICH_ACCOUNT = Code(
    "statement_account_unnamed", "the file does not say which of our accounts it is for; give that in a column mapping"
)
_IN_OTHER_FORMAT = Code("payment_in_other_format", "a file of another format has the same amount on that day")
_WITHOUT_OUR_ID = Code(
    "return_without_our_id",
    "it came back without an id of ours; use `payments return` on its payment, then ignore this",
)


class BankReceipt(payments.Receipt):
    returned: int = 0
    outgoing: int = 0
    """The utility's own payments. Only refunds among them are booked."""
    refunds: int = Field(default=0, description="Refunds that were booked or confirmed.")
    refunds_returned: int = 0
    refunds_waiting: int = Field(default=0, description="Outgoing payments that may be refunds, for a clerk to say.")

    def add(self, other: payments.Receipt) -> None:
        self.booked += other.booked
        self.duplicates += other.duplicates
        self.waiting += other.waiting
        self.list_booked(other.booked_payments)


async def book_file(
    work: Work, name: str, statements: Sequence[Statement], *, check_balances: bool = True
) -> BankReceipt:
    if work.utility.bank is None:
        raise Refusal(_NO_OWN_IBAN())
    ibans = [work.utility.bank.iban, *work.utility.bank.other_ibans]
    refuse([Problem(name, why) for statement in statements for why in _objections(statement, ibans, check_balances)])
    await work.advisory_lock("accounts")
    receipt = BankReceipt()
    for statement in statements:
        own = replace(statement, account=_own_iban(statement.account, ibans) or "")
        await _book_statement(work, name, own, receipt)
    return receipt


def _objections(statement: Statement, ibans: Sequence[str], check_balances: bool) -> Iterator[Message]:
    if foreign := {statement.currency, *(entry.currency for entry in statement.entries)} - {"EUR"}:
        yield _FOREIGN_CURRENCY(currencies=sorted(foreign))
    if _own_iban(statement.account, ibans) is None:
        yield _OTHER_ACCOUNT(account=statement.account, ibans=list(ibans)) if statement.account else _WHICH_ACCOUNT()
    if check_balances and statement.reconciles is False:
        yield _UNBALANCED(opening=statement.opening_balance, closing=statement.closing_balance)


def _own_iban(account: str, ibans: Sequence[str]) -> str | None:
    """MT940 may give bank code or BIC, a slash and the account number; a German IBAN holds code and number."""
    if not account:
        return ibans[0] if len(ibans) == 1 else None
    code, _, number = account.replace(" ", "").upper().removesuffix("EUR").rpartition("/")
    for iban in ibans:
        same_bank = not code.isdigit() or code == iban[4:12]
        if number == iban or (iban.startswith("DE") and same_bank and number.zfill(10) == iban[12:]):
            return iban
    return None


async def _book_statement(work: Work, name: str, statement: Statement, receipt: BankReceipt) -> None:
    """First what has an id of ours. Money that came in is booked before what went out, which may give it back."""
    lines = lines_of(statement)
    receipt.outgoing += sum(line.is_outgoing for line in lines)
    paid, returned, lines = await confirming.confirm(work, lines)
    receipt.refunds += paid
    receipt.refunds_returned += returned
    lines = await _book_our_debits(work, lines, receipt)
    lines = await third_parties.left_out_of(work, name, lines)
    new = await record_new(work, name, statement, lines)
    receipt.duplicates += sum(not line.is_outgoing for line in lines) - sum(not one.line.is_outgoing for one in new)
    await _book_incoming(work, [one for one in new if not (one.line.is_outgoing or one.is_return)], receipt)
    outgoing = await by_hand.recognise(work, [one for one in new if one.line.is_outgoing])
    receipt.refunds += sum(payment.status == "refund" for payment in outgoing)
    receipt.refunds_waiting += sum(payment.status == "waiting" for payment in outgoing)
    await _book_strays(work, [one for one in new if one.is_return], receipt)
    if statement.last_day:
        await coverage.record(work, statement.account, statement.last_day)
        await third_parties.forget_old(work, statement.last_day)


async def _book_our_debits(work: Work, lines: Sequence[Line], receipt: BankReceipt) -> list[Line]:
    """Our own ids make these safe to see twice, itemised or as a batch. Returns the other lines."""
    known = await stored_debits.by_id(work, (line.transaction.end_to_end_id for line in lines))
    reversed_on = await _reversals(work, lines, known)
    credited, returned, others = [], [], []
    for line in lines:
        amount, debit = line.transaction.amount, known.get(line.transaction.end_to_end_id or "")
        if debit and amount > 0 and line.entry.booked_on > reversed_on.get(debit.end_to_end_id, date.max):
            others.append(line)  # The bank credits anew what it had reversed, and that is new money.
        elif debit and amount == debit.amount and not line.transaction.is_return:
            credited.append(debit.as_payment())
        elif debit and -amount >= debit.amount:  # also in a download that does not mark a return
            returned.append((debit.as_payment(), line))
        elif collection_id := await _collection_of(work, line):
            receipt.add(await debits.confirm(work, collection_id))
        else:
            others.append(line)
    receipt.add(await payments.receive(work, credited))
    for payment, line in returned:
        await _book_return(work, payment, line, receipt)
    return others


async def _reversals(work: Work, lines: Sequence[Line], known: Mapping[str, Debit]) -> dict[str | None, date]:
    """By end-to-end id, the day on which the bank reversed a debit's credit, by this file or an earlier one."""
    earlier = await bank.days_of_returns(work, (debit.as_payment().payment_id for debit in known.values()), REVERSED)
    undoing = (line for line in lines if line.transaction.is_reversal and line.transaction.amount < 0)
    return {line.transaction.end_to_end_id: line.entry.booked_on for line in undoing} | earlier


async def _book_return(work: Work, payment: Payment, line: Line, receipt: BankReceipt) -> None:
    await payments.receive(work, [payment])  # it was credited, whether or not we have seen that yet
    stored = await assigning.locked(work, payment.payment_id)
    if stored.status != "booked":
        receipt.duplicates += 1
        return
    day, how = max(line.entry.booked_on, payment.paid_on), line.transaction
    await returns.take_back(
        work, stored, day, line.why_returned, reason_code=how.reason_code, is_reversal=how.is_reversal
    )
    receipt.returned += 1


async def _collection_of(work: Work, line: Line) -> str | None:
    if not line.batch_ids or line.transaction.amount < 0:
        return None
    return await stored_debits.collection_with_total(work, line.batch_ids, line.transaction.amount)


async def _book_incoming(work: Work, lines: Sequence[NewLine], receipt: BankReceipt) -> None:
    doubts = {new.payment.payment_id: _IN_OTHER_FORMAT() for new in lines if new.may_be_repeated}
    receipt.add(await payments.receive(work, [new.payment for new in lines], doubts))


async def _book_strays(work: Work, lines: Sequence[NewLine], receipt: BankReceipt) -> None:
    """Money that went back without an id of ours waits, unless it is a refund."""
    why, strays = _WITHOUT_OUR_ID(), []
    for new in lines:
        if new.line.transaction.amount > 0 and not new.may_be_repeated and await by_hand.take_back(work, new):
            receipt.refunds_returned += 1
        else:
            strays.append(new.payment)
    await work.insert(StoredPayment, [Booking(stray, Match(why)).row(is_return=True) for stray in strays])
    receipt.waiting += (payments.Waiting.of(stray, why) for stray in strays)
