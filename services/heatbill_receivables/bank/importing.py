"""Booking a bank file: all of it, or nothing."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Problem, Refusal, checked, place, refuse
from heatbill_contracts.receivables import Payment
from heatbill_receivables import assigning, debits, payments, returns
from heatbill_receivables.bank import coverage, repeats
from heatbill_receivables.bank.repeats import Seen
from heatbill_receivables.bank.statements import BankEntry, Statement, Transaction
from heatbill_receivables.booking import Booking
from heatbill_receivables.matching import Match
from heatbill_receivables.repository import debits as stored_debits
from heatbill_receivables.repository import payments as stored_payments
from heatbill_receivables.tables import BankLine, StoredPayment
from heatbill_runtime.database import Work

_MAX_REASON_CHARS = 170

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
_RETURNED = Code("returned_by_bank", "returned by the bank ({reason})")
_RETURNED_WITHOUT_REASON = Code("returned_without_reason", "returned by the bank (no reason given)")
_IN_OTHER_FORMAT = Code("payment_in_other_format", "a file of another format has the same amount on that day")
_WITHOUT_OUR_ID = Code(
    "return_without_our_id",
    "it came back without an id of ours; use `payments return` on its payment, then ignore this",
)


class BankReceipt(payments.Receipt):
    returned: int = 0
    outgoing: int = 0
    """The utility's own payments, which are not ours to book."""

    def add(self, other: payments.Receipt) -> None:
        self.booked += other.booked
        self.duplicates += other.duplicates
        self.waiting += other.waiting


class _Line(NamedTuple):
    entry: BankEntry
    transaction: Transaction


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
        lines = [_Line(entry, part) for entry in statement.entries for part in entry.transactions if part.amount]
        ours = [line for line in lines if line.transaction.amount > 0 or line.transaction.is_return]
        receipt.outgoing += len(lines) - len(ours)
        others = await _book_our_debits(work, ours, receipt)
        await _book_others(work, name, statement, _own_iban(statement.account, ibans) or "", others, receipt)
        if last_day := max((entry.booked_on for entry in statement.entries), default=None):
            await coverage.record(work, _own_iban(statement.account, ibans) or "", last_day)
    return receipt


def _objections(statement: Statement, ibans: Sequence[str], check_balances: bool) -> Iterator[Message]:
    if foreign := {statement.currency, *(entry.currency for entry in statement.entries)} - {"EUR"}:
        yield _FOREIGN_CURRENCY(currencies=sorted(foreign))
    if _own_iban(statement.account, ibans) is None:
        yield _OTHER_ACCOUNT(account=statement.account, ibans=list(ibans))
    if check_balances and statement.reconciles is False:
        yield _UNBALANCED(opening=statement.opening_balance, closing=statement.closing_balance)


def _own_iban(account: str, ibans: Sequence[str]) -> str | None:
    """MT940 may give bank code or BIC, a slash and the account number; a German IBAN holds code and number."""
    bank, _, number = account.replace(" ", "").upper().removesuffix("EUR").rpartition("/")
    for iban in ibans:
        same_bank = not bank.isdigit() or bank == iban[4:12]
        if number == iban or (iban.startswith("DE") and same_bank and number.zfill(10) == iban[12:]):
            return iban
    return None


async def _book_our_debits(work: Work, lines: Sequence[_Line], receipt: BankReceipt) -> list[_Line]:
    """Our own ids make these safe to see twice, itemised or as a batch. Returns the other lines."""
    known = await stored_debits.by_id(work, (line.transaction.end_to_end_id for line in lines))
    credited, returned, others = [], [], []
    for line in lines:
        amount, debit = line.transaction.amount, known.get(line.transaction.end_to_end_id or "")
        if debit and amount == debit.amount and not line.transaction.is_return:
            credited.append(debit.as_payment())
        elif debit and -amount >= debit.amount:
            returned.append((debit.as_payment(), line))
        elif collection_id := await _collection_of(work, line):
            receipt.add(await debits.confirm(work, collection_id))
        else:
            others.append(line)
    receipt.add(await payments.receive(work, credited))
    for payment, line in returned:
        await _book_return(work, payment, line, receipt)
    return others


async def _book_return(work: Work, payment: Payment, line: _Line, receipt: BankReceipt) -> None:
    await payments.receive(work, [payment])  # it was credited, whether or not we have seen that yet
    stored = await assigning.locked(work, payment.payment_id)
    if stored.status != "booked":
        receipt.duplicates += 1
        return
    given = line.transaction.return_reason
    reason = _RETURNED(reason=given[:_MAX_REASON_CHARS]) if given else _RETURNED_WITHOUT_REASON()
    await returns.take_back(work, stored, max(line.entry.booked_on, payment.paid_on), reason)
    receipt.returned += 1


async def _collection_of(work: Work, line: _Line) -> str | None:
    if not line.entry.batch_ids or len(line.entry.transactions) > 1:
        return None
    return await stored_debits.collection_with_total(work, line.entry.batch_ids, line.transaction.amount)


async def _book_others(
    work: Work, name: str, statement: Statement, account: str, lines: Sequence[_Line], receipt: BankReceipt
) -> None:
    alike, known = defaultdict(list), defaultdict(list)
    for line in lines:
        alike[repeats.fingerprint(account, *line)].append(line)
    for row in await stored_payments.bank_lines(work, alike):
        known[row.fingerprint].append(Seen(row.format, row.bank_reference, row.wording))
    rows, incoming, strays, doubts = [], list[Payment](), list[Payment](), {}
    for fingerprint, group in alike.items():
        seen = [_as_seen(statement, line) for line in group]
        verdicts, number = repeats.judge(seen, known[fingerprint]), len(known[fingerprint])
        for line, as_seen, verdict in zip(group, seen, verdicts, strict=True):
            if verdict == "repeated":
                receipt.duplicates += 1
                continue
            number += 1
            rows.append({"fingerprint": fingerprint, "number": number, **as_seen._asdict()})
            payment = _as_payment(f"bank/{fingerprint}/{number}", name, line)
            (strays if line.transaction.is_return else incoming).append(payment)
            if verdict == "unsure":
                doubts[payment.payment_id] = _IN_OTHER_FORMAT()
    await work.insert(BankLine, rows)
    receipt.add(await payments.receive(work, incoming, doubts))
    why = _WITHOUT_OUR_ID()
    await work.insert(StoredPayment, [Booking(stray, Match(why)).row(is_return=True) for stray in strays])
    receipt.waiting += (payments.Waiting.of(stray, why) for stray in strays)


def _as_seen(statement: Statement, line: _Line) -> Seen:
    entry, transaction = line
    return Seen(statement.format, transaction.bank_reference or entry.bank_reference, repeats.wording(transaction))


def _as_payment(payment_id: str, name: str, line: _Line) -> Payment:
    def cut(text: str | None, limit: int) -> str | None:
        return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text or "").strip()[:limit] or None

    entry, transaction = line
    try:
        return checked(
            Payment,
            payment_id=payment_id,
            paid_on=entry.booked_on,
            amount=abs(transaction.amount),
            reference=cut(transaction.reference, 2000) or "",
            payer=cut(transaction.name, 200),
            **{field: cut(getattr(transaction, field), 64) for field in ("iban", "end_to_end_id", "mandate_id")},
        )
    except Refusal as refusal:
        where = place(name, entry.where)
        raise Refusal(*(Problem(where, problem.message) for problem in refusal.problems)) from None
