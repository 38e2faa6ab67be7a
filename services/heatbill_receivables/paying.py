"""What a customer has to pay next, and how: the coming instalment, and a transfer for what is open."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from pydantic import BaseModel, Field

from heatbill_contracts.girocode import MAX_REFERENCE_BYTES
from heatbill_contracts.standing import OpenItem
from heatbill_contracts.values import ZERO
from heatbill_language import GERMAN, _
from heatbill_pricing.instalments import pays_instalments
from heatbill_receivables import books, mandates, portal, standing
from heatbill_receivables.account.facts import Planned
from heatbill_receivables.account.plans import demands
from heatbill_receivables.book import Book
from heatbill_receivables.repository import dunning
from heatbill_receivables.statements import Statement
from heatbill_runtime.access.holdings import Holding
from heatbill_runtime.database import Work
from heatbill_utility import Utility


class ComingInstalment(BaseModel):
    amount: Decimal
    due_on: date
    per_year: int


class Transfer(BaseModel):
    payee: str
    iban: str
    bic: str | None
    amount: Decimal
    reference: str


class HowToPay(BaseModel):
    pays_instalments: bool
    instalments: list[ComingInstalment] = Field(description="The next, and the first of each other amount after it.")
    direct_debit: bool
    standing_order: Transfer | None = Field(description="For the next instalment, if no direct debit takes it.")
    being_collected: Decimal = Field(description="What is open, and is taken by direct debit.")
    transfer: Transfer | None = Field(description="For what is open, not disputed, and not taken by direct debit.")


async def how_to_pay(work: Work, holding: Holding) -> HowToPay | None:
    """Only of the items that the holder's statement shows."""
    statements = await portal.statements_of(work, [holding])
    book = (await books.load(work, [holding.contract_id])).get(holding.contract_id)
    if book is None or book.contract is None:
        return None
    mandate = (await mandates.usable(work, [book.contract])).get(book.contract_id)
    direct_debit = mandate is not None and (book.group.today or book.through) <= (mandate.ends_on or date.max)
    agreed = await dunning.agreed_items(work, {book.customer_id})
    account = standing.for_other_document(book, book.through, None, ZERO, agreed)
    by_transfer = account.not_collected if direct_debit else [item.item for item in account.open_items]

    [statement] = statements
    items = [item for item in statement.open_items if item.item in by_transfer and not item.awaits_bill]
    transferred, collected = _shares(statement, items)
    coming = coming_instalments(book)
    instalment = coming[0].amount if coming and not direct_debit else ZERO
    of_instalments = GERMAN.say(_("Instalment contract {contract_id}"), contract_id=book.contract_id)
    return HowToPay(
        pays_instalments=pays_instalments(book.contract),
        instalments=coming,
        direct_debit=direct_debit,
        standing_order=_transfer(work.utility, instalment, of_instalments),
        being_collected=collected,
        transfer=_transfer(work.utility, transferred, _reference(book.contract_id, items)),
    )


def coming_instalments(book: Book) -> list[ComingInstalment]:
    """The first that is not yet posted, and then the first of each later plan that changes something."""
    plans = sorted((fact for fact in book.facts if isinstance(fact, Planned)), key=lambda plan: plan.day)
    coming: list[ComingInstalment] = []
    for demand in demands(plans, book.contract.ends_on if book.contract else None):
        if demand.day <= book.through:
            continue
        plan = demand.plan
        per_year = plan.per_year or plan.rules.instalments_per_year
        if not coming or (coming[-1].amount, coming[-1].per_year) != (plan.amount, per_year):
            coming.append(ComingInstalment(amount=plan.amount, due_on=demand.day, per_year=per_year))
        if plan is plans[-1]:
            break
    return coming


def _shares(statement: Statement, by_transfer: Sequence[OpenItem]) -> tuple[Decimal, Decimal]:
    """Of what is asked for, what is to be transferred and what is collected. Credit lowers the transfer first."""
    asked = _total([item for item in statement.open_items if not (item.disputed or item.awaits_bill)])
    credit = max(_total(statement.open_items) - (statement.principal + statement.interest + statement.fees), ZERO)
    transferred = max(_total(by_transfer) - credit, ZERO)
    return transferred, max(asked - credit - transferred, ZERO)


def _transfer(utility: Utility, amount: Decimal, reference: str) -> Transfer | None:
    if utility.bank is None or not amount:
        return None
    return Transfer(
        payee=utility.name, iban=utility.bank.iban, bic=utility.bank.bic, amount=amount, reference=reference
    )


def _reference(contract_id: str, items: Sequence[OpenItem]) -> str:
    """As on the letters. It names the items if they all fit; otherwise the transfer pays the oldest first."""
    contract = GERMAN.say(_("Contract {contract_id}"), contract_id=contract_id)
    with_items = " ".join([*(_named(item) for item in items if item.kind in ("bill", "instalment")), contract])
    return with_items if len(with_items.encode()) <= MAX_REFERENCE_BYTES else contract


def _named(item: OpenItem) -> str:
    if item.kind == "bill":
        return GERMAN.say(_("Bill {number}"), number=item.item)
    year, month = item.item.split("-")
    return GERMAN.say(_("Instalment {month}/{year}"), month=month, year=year)


def _total(items: Sequence[OpenItem]) -> Decimal:
    return sum((item.total for item in items), ZERO)
