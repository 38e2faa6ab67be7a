"""An account as its holder may see it: without the clerks' records, and without what was another person's."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from heatbill_contracts.values import ZERO
from heatbill_receivables import books, statements
from heatbill_receivables.account.facts import Reminded
from heatbill_receivables.book import Book
from heatbill_receivables.repository import ledger
from heatbill_receivables.repository.ledger import Movement
from heatbill_receivables.statements import CREDIT_ACCOUNTS, Statement
from heatbill_runtime.access.holdings import Holding
from heatbill_runtime.database import Work

_FOR_CLERKS_ONLY: dict[str, object] = {
    "records": [],
    "waiting": [],
    "refund_due": None,
    "written_off": [],
    "takeover": None,
}


async def statements_of(work: Work, holdings: Sequence[Holding]) -> list[Statement]:
    """Holdings without an account are left out."""
    await work.use_snapshot()
    contract_ids = [holding.contract_id for holding in holdings]
    loaded, movements = await books.load(work, contract_ids), await ledger.movements(work, contract_ids)
    return [
        _statement(book, holding, movements[holding.contract_id])
        for holding in holdings
        if (book := loaded.get(holding.contract_id))
    ]


def _statement(book: Book, holding: Holding, movements: Sequence[Movement]) -> Statement:
    since = holding.since or date.min
    earlier = (item.name for item in book.state().items.values() if item.opened_on < since)
    hidden = {*book.bills_to_others(), *earlier}
    own = [movement for movement in movements if movement.day >= since and movement.item not in hidden]
    if holding.since:
        own.insert(0, _carried_over(since, own, movements))
    letters = (fact for fact in book.facts if isinstance(fact, Reminded) and fact.day >= since)
    reminders = sum(not hidden.issuperset(letter.items) for letter in letters)
    shown = {"customer_id": holding.customer_id, "reminders": reminders}
    return statements.of_movements(book, own).model_copy(update=shown | _FOR_CLERKS_ONLY)


def _carried_over(since: date, own: Sequence[Movement], movements: Sequence[Movement]) -> Movement:
    """Credit may have passed between the holders' items. Only so much is shown as makes the balance true."""
    shown, real = _credit(own), _credit(movements)
    return Movement(since, "set_off", "credit/", None, "credit", shown - min(max(shown, ZERO), max(real, ZERO)))


def _credit(movements: Sequence[Movement]) -> Decimal:
    return -sum((movement.amount for movement in movements if movement.account in CREDIT_ACCOUNTS), ZERO)
