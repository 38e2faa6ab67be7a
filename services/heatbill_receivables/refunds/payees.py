"""To which account a refund goes: one that a clerk gave, the mandate's, or the one that the customer pays from."""

from collections.abc import Collection, Sequence
from typing import Literal

from pydantic import BaseModel, Field

from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import NO_SUCH_CONTRACT, Refusal, checked
from heatbill_contracts.receivables import Payment
from heatbill_contracts.sepa import Iban, Mandate
from heatbill_contracts.values import Id, Input, Text
from heatbill_receivables import books, mandates, names
from heatbill_receivables.book import Book
from heatbill_receivables.repository import refunds
from heatbill_receivables.tables.bank import RefundAccount
from heatbill_runtime.database import Work

_NO_ACCOUNT = Code("refund_account_unknown", "no account is known that is surely the customer's")
_SEVERAL_ACCOUNTS = Code("refund_accounts_several", "the customer has paid from several accounts: {ibans:and}")
_ACCOUNT_FAILED = Code("refund_account_failed", "a refund or a direct debit has failed on the account {iban}")
_OTHER_PAYER = Code("refund_may_be_anothers", "the contract has a bill to someone else, whose credit this may be")
_OWN_ACCOUNT = Code("refund_to_own_account", "{iban} is an account of the utility itself")


class Payee(BaseModel):
    iban: Iban
    holder: str
    source: Literal["clerk", "mandate", "payment"]


class AccountOrder(Input):
    """Where a contract's refunds go, until it gets a mandate for another account."""

    contract_id: Id
    iban: Iban
    holder: Text | None = Field(default=None, description="If the account is not in the customer's name.")


async def give_account(work: Work, order: AccountOrder) -> None:
    book = (await books.load(work, [order.contract_id])).get(order.contract_id)
    if book is None:
        raise Refusal(NO_SUCH_CONTRACT(contract_id=order.contract_id))
    if (bank := work.utility.bank) and order.iban in (bank.iban, *bank.other_ibans):
        raise Refusal(_OWN_ACCOUNT(iban=order.iban))
    mandate = book.contract.mandate if book.contract else None
    known = {"customer_id": book.customer_id, "mandate_iban": mandate.iban if mandate else None}
    await work.upsert(RefundAccount, [order.model_dump() | known])


async def of(work: Work, accounts: Sequence[Book]) -> dict[str, Payee | Message]:
    """By contract: the payee, or why there is none."""
    given = await refunds.given_accounts(work, (book.contract_id for book in accounts))
    paid = await refunds.payments_by_customer(work, {book.customer_id for book in accounts})
    contracts = [book.contract for book in accounts if book.contract]
    failed = await refunds.ibans_that_sent_back(work) | await _of_stopped_mandates(work, contracts)
    return {
        book.contract_id: _given(book, given.get(book.contract_id)) or _known(book, paid[book.customer_id], failed)
        for book in accounts
    }


def holder_of(book: Book) -> str:
    """A connection is billed before there is a contract."""
    payers = (payer.customer.name for payer in book.bills_to_others().values())
    return book.contract.name if book.contract else next(payers, "")


async def _of_stopped_mandates(work: Work, contracts: Sequence[Contract]) -> set[str]:
    """The accounts of those that are suspended, or end early because they were not used."""
    states = (await mandates.states(work, contracts)).values()
    return {state.mandate.iban for state in states if state.suspensions or state.as_usable != state.mandate}


def _given(book: Book, account: RefundAccount | None) -> Payee | None:
    mandate = book.contract.mandate if book.contract else None
    if account is None or account.customer_id != book.customer_id or (mandate and mandate.iban != account.mandate_iban):
        return None
    return Payee(iban=account.iban, holder=account.holder or holder_of(book), source="clerk")


def _known(book: Book, payments: Sequence[Payment], failed: Collection[str | None]) -> Payee | Message:
    if book.contract is None:
        return _NO_ACCOUNT()
    if book.bills_to_others():
        return _OTHER_PAYER()
    name, mandate = book.contract.name, book.contract.mandate
    own = [payee for payment in payments if _counts(payment, mandate) and (payee := _paid_from(payment, name))]
    if mandate and mandate.iban not in failed and not (mandate.ends_on and own):
        return Payee(iban=mandate.iban, holder=mandate.holder or name, source="mandate")
    working = {payee.iban: payee for payee in own if payee.iban not in failed}
    if len(working) > 1:
        return _SEVERAL_ACCOUNTS(ibans=list(working))
    if working:
        return working.popitem()[1]
    if tried := mandate or next(iter(own), None):
        return _ACCOUNT_FAILED(iban=tried.iban)
    return _NO_ACCOUNT()


def _counts(payment: Payment, mandate: Mandate | None) -> bool:
    """What was paid before a mandate ended is no newer knowledge than the mandate."""
    return mandate is None or payment.paid_on > (mandate.ends_on or mandate.signed_on)


def _paid_from(payment: Payment, name: str) -> Payee | None:
    """None for the account of a relative, a tenant or an office that pays for the customer."""
    if not payment.iban or (payment.payer and not names.is_same(name, payment.payer)):
        return None
    try:
        return checked(Payee, iban=payment.iban, holder=payment.payer or name, source="payment")
    except Refusal:
        return None
