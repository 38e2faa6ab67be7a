"""The payments of a statement one by one, and which of them no earlier file has had."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Problem, Refusal, checked, place
from heatbill_contracts.receivables import Payment
from heatbill_receivables.bank import repeats
from heatbill_receivables.bank.repeats import Seen
from heatbill_receivables.bank.statements import BankEntry, Statement, Transaction
from heatbill_receivables.repository import bank
from heatbill_receivables.tables.bank import BankLine
from heatbill_runtime.database import Work

_MAX_REASON_CHARS = 170

_RETURNED = Code("returned_by_bank", "returned by the bank ({reason})")
_RETURNED_WITHOUT_REASON = Code("returned_without_reason", "returned by the bank (no reason given)")
REVERSED = Code("reversed_by_bank", "the bank reversed its own entry on {day:date}")


class Line(NamedTuple):
    entry: BankEntry
    transaction: Transaction

    @property
    def is_outgoing(self) -> bool:
        """One of the utility's own payments."""
        return self.transaction.amount < 0 and not self.transaction.is_return

    @property
    def batch_ids(self) -> tuple[str, ...]:
        """Only of a batch that is not itemised."""
        return self.entry.batch_ids if len(self.entry.transactions) == 1 else ()

    @property
    def why_returned(self) -> Message:
        if self.transaction.is_reversal:
            return REVERSED(day=self.entry.booked_on)
        given = self.transaction.return_reason
        return _RETURNED(reason=given[:_MAX_REASON_CHARS]) if given else _RETURNED_WITHOUT_REASON()


class NewLine(NamedTuple):
    line: Line
    payment: Payment
    """Its amount is positive, whichever way the money went."""
    may_be_repeated: bool

    @property
    def is_return(self) -> bool:
        return self.line.transaction.is_return


def lines_of(statement: Statement) -> list[Line]:
    return [Line(entry, part) for entry in statement.entries for part in entry.transactions if part.amount]


async def record_new(work: Work, name: str, statement: Statement, lines: Iterable[Line]) -> Sequence[NewLine]:
    """Those that no earlier file had. From now on they are known."""
    alike, known = defaultdict(list), defaultdict(list)
    for line in lines:
        alike[repeats.fingerprint(statement.account, *line)].append(line)
    for row in await bank.lines(work, alike):
        known[row.fingerprint].append(Seen(row.format, row.bank_reference, row.wording, row.name))
    rows, new = [], []
    for fingerprint, group in alike.items():
        seen = [_as_seen(statement, line) for line in group]
        verdicts, number = repeats.judge(seen, known[fingerprint]), len(known[fingerprint])
        for line, as_seen, verdict in zip(group, seen, verdicts, strict=True):
            if verdict != "repeated":
                number += 1
                rows.append({"fingerprint": fingerprint, "number": number, **as_seen._asdict()})
                new.append(NewLine(line, as_payment(f"bank/{fingerprint}/{number}", name, line), verdict == "unsure"))
    await work.insert(BankLine, rows)
    return new


def _as_seen(statement: Statement, line: Line) -> Seen:
    entry, transaction = line
    bank_reference = transaction.bank_reference or entry.bank_reference
    return Seen(statement.format, bank_reference, repeats.wording(transaction), transaction.name)


def as_payment(payment_id: str, name: str, line: Line) -> Payment:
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
