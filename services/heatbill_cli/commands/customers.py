"""Finding and changing customers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer
from pydantic import BaseModel

from heatbill_cli.commands.options import AsJson, Data, parse
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_table, say
from heatbill_contracts.customers import CustomerRecord
from heatbill_contracts.fields import Kind, declared
from heatbill_contracts.problems import NO_SUCH_CUSTOMER, Refusal, checked
from heatbill_contracts.sepa import Mandate

if TYPE_CHECKING:
    from heatbill_runtime.database import Work

app = typer.Typer(name="customers", help="Search, show and change customers and their mandates.", no_args_is_help=True)

CustomerId = Annotated[str, typer.Argument(metavar="CUSTOMER", help="The customer's number.")]
Details = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="FIELD=VALUE", help="A detail, such as `city=Musterstadt`. No value clears it."),
]
NewMandate = Annotated[
    list[str] | None, typer.Option(metavar="FIELD=VALUE", help="mandate_id, iban, signed_on, and bic or holder.")
]

_YES_OR_NO = {"ja": "yes", "nein": "no"}


@app.command("list")
def list_customers(
    words: Annotated[list[str] | None, typer.Argument(help="Beginnings of a name, an address, or any number.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=100_000)] = 50,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """All customers, or those that the words find."""
    from heatbill_customers import search

    query = " ".join(words) if words else None
    found = in_transaction(data, "customers", lambda work: search.find_customers(work, query, "", limit))
    if as_json:
        return print_json({"customers": found})
    rows = ((one.customer_id, one.name, one.postal_address, ", ".join(one.contract_ids)) for one in found)
    return print_table(("Customer", "Name", "Address", "Contracts"), rows)


@app.command()
def show(customer_id: CustomerId, data: Data = None, as_json: AsJson = False) -> None:
    """A customer as they stand, with their mandates and contracts."""
    from heatbill_customers import customers, repository

    register = in_transaction(data, "customers", lambda work: repository.register(work, customer_ids=[customer_id]))
    customer, contracts = customers.named(register, customer_id), register.contracts_of(customer_id)
    if as_json:
        return print_json(dict(customer) | {"contracts": contracts})
    print_table(("Field", "Value"), customer.model_dump(exclude={"mandates"}, exclude_none=True).items())
    if customer.mandates:
        say()
        mandates = ((one.mandate_id, one.iban, one.signed_on, one.ends_on or "") for one in customer.mandates)
        print_table(("Mandate", "IBAN", "Signed on", "Ends on"), mandates)
    say()
    rows = ((one.contract_id, one.supply_address, one.mandate.mandate_id if one.mandate else "") for one in contracts)
    return print_table(("Contract", "Supplies", "Mandate"), rows)


@app.command()
def save(
    customer_id: CustomerId,
    details: Details = None,
    correction: Annotated[
        bool, typer.Option("--correction", help="The address was wrong, also for the supplied house.")
    ] = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Change a customer's details on all their contracts, or add a customer."""
    changes = fields_in(details) | {"customer_id": customer_id}

    async def run(work: "Work") -> None:
        stored, revision = await _newest(work, customer_id)
        await _save(work, checked(CustomerRecord, **dict(stored or ()) | changes), revision, correction=correction)

    in_transaction(data, "customers", run)
    print_done(f"Customer {customer_id} is saved.", as_json=as_json)


@app.command()
def mandate(
    customer_id: CustomerId,
    mandate_id: Annotated[str, typer.Argument(metavar="MANDATE", help="The mandate's reference.")],
    details: Annotated[
        list[str] | None, typer.Option("--set", metavar="FIELD=VALUE", help="iban, bic, holder, signed_on or ends_on.")
    ] = None,
    contract: Annotated[list[str] | None, typer.Option(metavar="ID", help="Collect this contract under it.")] = None,
    all_contracts: Annotated[
        bool, typer.Option("--all", help="Collect all the customer's contracts under it.")
    ] = False,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Add, change or end a mandate, and say which contracts are collected under it."""
    from heatbill_customers import customers

    changes = fields_in(details) | {"mandate_id": mandate_id}
    named = None if all_contracts else contract or None
    order = checked(customers.MandateAssignment, customer_id=customer_id, mandate_id=mandate_id, contract_ids=named)

    async def run(work: "Work") -> None:
        stored, revision = await _newest(work, customer_id)
        if stored is None:
            raise Refusal(NO_SUCH_CUSTOMER(customer_id=customer_id))
        changed = checked(Mandate, **dict(stored.mandate(mandate_id) or ()) | changes)
        await _save(work, stored.with_mandate(changed), revision)
        if all_contracts or contract:
            await customers.assign_mandate(work, order)

    in_transaction(data, "customers", run)
    print_done(f"Mandate {mandate_id} is saved.", as_json=as_json)


@app.command()
def gather(
    customer_id: CustomerId,
    contract_ids: Annotated[list[str], typer.Argument(metavar="CONTRACT...", help="Contracts of the same person.")],
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Bring one person's contracts under one customer number, known or free."""
    from heatbill_customers import customers

    order = checked(customers.Gathering, customer_id=customer_id, contract_ids=contract_ids)
    in_transaction(data, "customers", lambda work: customers.gather(work, order))
    print_done(f"Customer {customer_id} holds {', '.join(contract_ids)}.", as_json=as_json)


def fields_in(
    assignments: list[str] | None, models: Sequence[type[BaseModel]] = (CustomerRecord, Mandate)
) -> dict[str, Any]:
    """From options like `city=Musterstadt`. The model checks the names and the values."""
    kinds = {field.name: field.kind for model in models for field in declared(model)}
    fields: dict[str, Any] = {}
    for assignment in assignments or []:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise Refusal(f"{assignment!r} lacks its value; write it like city=Musterstadt")
        fields[name] = _value(kinds.get(name), text) if text else None
    return fields


def _value(kind: Kind | None, text: str) -> object:
    if kind in ("day", "number"):
        return parse(text, kind)
    return _YES_OR_NO.get(text.lower(), text) if kind == "yes_no" else text


async def _newest(work: "Work", customer_id: str) -> tuple[CustomerRecord | None, int]:
    from heatbill_customers import repository

    await repository.lock(work)
    stored = await repository.customers(work, [customer_id])
    return stored.get(customer_id), await repository.customer_revision(work, customer_id)


async def _save(work: "Work", customer: CustomerRecord, revision: int, *, correction: bool = False) -> None:
    from heatbill_customers import customers

    await customers.save(work, customer, revision, correction=correction)
