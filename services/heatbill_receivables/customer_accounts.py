"""What a customer owes over all their contracts."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from pydantic import BaseModel, Field, computed_field

from heatbill_contracts.values import ZERO
from heatbill_receivables import books, reminding, statements
from heatbill_receivables.account.items import seniority
from heatbill_receivables.dunning import debtors
from heatbill_receivables.repository import accounts, ledger
from heatbill_receivables.statements import Balance, ItemStatus, NamedBalance, Statement, Which
from heatbill_runtime.database import Work


class Owed(BaseModel):
    principal: Decimal = Field(description="Less the customer's credit, so negative if we owe.")
    interest: Decimal
    fees: Decimal

    @computed_field  # type: ignore[prop-decorator]
    @property
    def balance(self) -> Decimal:
        return self.principal + self.interest + self.fees


class ContractOwed(Owed):
    contract_id: str


class ContractItem(ItemStatus):
    contract_id: str


class Accounts(Owed):
    accounts: list[ContractOwed]
    open_items: list[ContractItem] = Field(description="The oldest first.")


class CustomerBalance(Owed):
    customer_id: str
    name: str | None
    contract_ids: list[str]
    overdue_since: date | None
    level: int = Field(description="Of the last reminder, 1 to 3. It is 0 once the count has begun afresh.")
    reminders: int = Field(description="How many letters were ever sent.")


class CustomerAccount(Accounts, CustomerBalance):
    pass


async def of_customer(work: Work, customer_id: str) -> CustomerAccount | None:
    await work.use_snapshot()
    if not (contract_ids := await accounts.contracts_of_one(work, customer_id)):
        return None
    loaded, movements = await books.load(work, contract_ids), await ledger.movements(work, contract_ids)
    own = [statements.of_movements(loaded[contract_id], movements[contract_id]) for contract_id in contract_ids]
    balances = await statements.named_balances_of(work, contract_ids)
    whole = _summed(balances, await debtors.levels(work, loaded), await accounts.reminder_ids(work, contract_ids))
    return CustomerAccount(**dict(whole) | dict(together(own)))


async def page(work: Work, which: Which, after: str, limit: int) -> list[CustomerBalance]:
    """The customers with at least one such account. Only those that are overdue are replayed, for their level."""
    customer_ids = await accounts.page_of_customers(work, which, after, limit)
    contracts = await accounts.contracts_of(work, customer_ids)
    contract_ids = [contract_id for own in contracts.values() for contract_id in own]
    balances = {balance.contract_id: balance for balance in await statements.named_balances_of(work, contract_ids)}
    overdue = {balance.customer_id for balance in balances.values() if balance.overdue_since}
    loaded = await books.load(work, (name for name, balance in balances.items() if balance.customer_id in overdue))
    levels, letters = await debtors.levels(work, loaded), await accounts.reminder_ids(work, contract_ids)
    own_balances = ([balances[name] for name in contracts.get(customer_id, ())] for customer_id in customer_ids)
    return [_summed(own, levels, letters) for own in own_balances if own]


def together(own: Sequence[Statement]) -> Accounts:
    items = (
        ContractItem(**dict(item), contract_id=account.contract_id) for account in own for item in account.open_items
    )
    return Accounts(
        **_sums(own),
        accounts=[ContractOwed(**_sums([account]), contract_id=account.contract_id) for account in own],
        open_items=sorted(items, key=lambda item: seniority(item.due_on, item.kind, item.contract_id)),
    )


async def letters_sent(work: Work, contract_ids: Sequence[str]) -> int:
    """One that lists several of these contracts counts once."""
    return _count_letters(contract_ids, await accounts.reminder_ids(work, contract_ids))


def _summed(
    own: Sequence[NamedBalance], levels: Mapping[str, int], letters: Mapping[str, Sequence[str]]
) -> CustomerBalance:
    contract_ids = [balance.contract_id for balance in own]
    overdue_since = min((balance.overdue_since for balance in own if balance.overdue_since), default=None)
    return CustomerBalance(
        **_sums(own),
        customer_id=own[0].customer_id,
        name=next((balance.name for balance in own if balance.name), None),
        contract_ids=contract_ids,
        overdue_since=overdue_since,
        level=levels.get(own[0].customer_id, 0) if overdue_since else 0,
        reminders=_count_letters(contract_ids, letters),
    )


def _count_letters(contract_ids: Iterable[str], letters: Mapping[str, Sequence[str]]) -> int:
    """A letter to a customer has one id on all its accounts. That of a reminder by item is unique only on its own."""
    ids = ((contract_id, letter_id) for contract_id in contract_ids for letter_id in letters.get(contract_id, ()))
    return len({name if name.startswith(reminding.LETTER_PREFIX) else (owner, name) for owner, name in ids})


def _sums(balances: Sequence[Balance]) -> dict[str, Decimal]:
    return {part: sum((getattr(balance, part) for balance in balances), ZERO) for part in Owed.model_fields}
