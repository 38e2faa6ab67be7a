"""Customers' accounts, and what a clerk can do to them."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from heatbill_cli.account_view import print_customer_account, print_statement
from heatbill_cli.commands.options import AsJson, ContractId, Data, OnDay, Reason, day, number
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_table
from heatbill_contracts.problems import NO_SUCH_CONTRACT, NO_SUCH_CUSTOMER, Refusal, checked

if TYPE_CHECKING:
    from heatbill_receivables.statements import Balance
    from heatbill_runtime.database import Work

app = typer.Typer(
    name="accounts", help="Balances, statements, instalments, refunds and a clerk's decisions.", no_args_is_help=True
)
Item = Annotated[str, typer.Argument(help="An invoice number, or an instalment such as 2026-03.")]


@app.command("list")
def list_accounts(
    only: Annotated[Literal["all", "overdue", "credit"], typer.Option(help="Which accounts.")] = "all",
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """What is owed on each contract. Negative is credit."""
    from heatbill_receivables import statements

    async def task(work: "Work") -> list["Balance"]:
        return [balance async for balance in statements.balances(work, only)]

    found = in_transaction(data, "receivables", task)
    if as_json:
        return print_json({"accounts": found})
    return print_table(
        ("Contract", ">Principal", ">Interest", ">Fees", ">Reminders"),
        (list(dict(balance).values()) for balance in found),
    )


@app.command()
def show(
    contract_id: Annotated[str | None, typer.Argument(help="The contract, unless --customer is given.")] = None,
    customer: Annotated[str | None, typer.Option(metavar="ID", help="All of this customer's contracts.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """A contract's statement and open items, or what a customer owes over all their contracts."""
    if contract_id and not customer:
        return _show_contract(contract_id, data, as_json=as_json)
    if customer and not contract_id:
        return _show_customer(customer, data, as_json=as_json)
    raise Refusal("name either a contract, or a customer with --customer")


def _show_contract(contract_id: str, data: Path | None, *, as_json: bool) -> None:
    from heatbill_receivables import statements

    statement = in_transaction(data, "receivables", lambda work: statements.statement(work, contract_id))
    if statement is None:
        raise Refusal(NO_SUCH_CONTRACT(contract_id=contract_id))
    return print_json(statement) if as_json else print_statement(statement)


def _show_customer(customer_id: str, data: Path | None, *, as_json: bool) -> None:
    from heatbill_receivables import customer_accounts

    account = in_transaction(data, "receivables", lambda work: customer_accounts.of_customer(work, customer_id))
    if account is None:
        raise Refusal(NO_SUCH_CUSTOMER(customer_id=customer_id))
    return print_json(account) if as_json else print_customer_account(account)


@app.command()
def plan(
    contract_id: ContractId,
    amount: Annotated[Decimal, number(help="Each instalment, with VAT. 0 stops them.")],
    reason: Reason,
    per_year: Annotated[int | None, typer.Option(help="4, 11 or 12. Default: as the contract says.")] = None,
    starts_on: Annotated[date | None, day("--from", help="Default: as soon as the notice allows.")] = None,
    on: OnDay = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Change the instalments until the next bill, and tell the customer."""
    from heatbill_receivables import clerk

    order = checked(
        clerk.PlanChange,
        contract_id=contract_id,
        amount=amount,
        reason=reason,
        per_year=per_year,
        starts_on=starts_on,
        day=on,
    )
    in_transaction(data, "receivables", lambda work: clerk.change_plan(work, order))
    print_done("The plan is changed.", as_json=as_json)


@app.command()
def refund(
    contract_id: ContractId,
    amount: Annotated[Decimal, number(help="What was transferred.")],
    reason: Reason,
    on: OnDay = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Record that credit was paid back."""
    from heatbill_receivables import clerk

    order = checked(clerk.Refund, contract_id=contract_id, amount=amount, reason=reason, day=on)
    in_transaction(data, "receivables", lambda work: clerk.refund(work, order))
    print_done("The refund is booked.", as_json=as_json)


@app.command()
def defer(
    contract_id: ContractId,
    item: Item,
    until: Annotated[date, day(help="The new due date.")],
    reason: Reason,
    on: OnDay = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Give more time, free of interest and reminders."""
    _decide(data, as_json, action="defer", contract_id=contract_id, item=item, until=until, reason=reason, day=on)


def _decide(data: Path | None, as_json: bool, **fields: object) -> None:
    from heatbill_receivables import clerk

    order = checked(clerk.Decision, **fields)
    in_transaction(data, "receivables", lambda work: clerk.decide(work, order))
    print_done("The decision is on record.", as_json=as_json)


def _add_decision(action: str, what_it_does: str) -> None:
    @app.command(action.replace("_", "-"), help=what_it_does)
    def decide(
        contract_id: ContractId,
        item: Item,
        reason: Reason,
        on: OnDay = None,
        data: Data = None,
        as_json: AsJson = False,
    ) -> None:
        _decide(data, as_json, action=action, contract_id=contract_id, item=item, reason=reason, day=on)


_add_decision("dispute", "Stop an item's reminders and direct debit. Interest runs on.")
_add_decision("resolve", "End a dispute.")
_add_decision("waive_interest", "Let an item's open interest go.")
_add_decision("waive_fees", "Let an item's open fees go.")
_add_decision("write_off", "Give up all that is open of an item. A later payment restores what it pays.")
