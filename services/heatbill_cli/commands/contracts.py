"""Finding contracts, and exchanging a meter."""

from datetime import date
from typing import Annotated

import typer

from heatbill_cli.commands.options import AsJson, ContractId, Data, day
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_table
from heatbill_contracts.problems import Refusal, checked

app = typer.Typer(name="contracts", help="Search and show contracts, and exchange a meter.", no_args_is_help=True)


@app.command("search")
def search_contracts(
    words: Annotated[list[str], typer.Argument(help="Beginnings of a name, an address, a contract's or a meter's id.")],
    limit: Annotated[int, typer.Option(min=1, max=100_000)] = 50,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Find contracts."""
    from heatbill_customers import search

    hits = in_transaction(data, "customers", lambda work: search.find(work, " ".join(words), "", limit))
    if as_json:
        return print_json({"contracts": [contract for _, contract in hits]})
    rows = (
        (each.contract_id, each.name, f"{each.street}, {each.city}", ", ".join(meter.meter_id for meter in each.meters))
        for _, each in hits
    )
    return print_table(("Contract", "Name", "Address", "Meters"), rows)


@app.command()
def show(contract_id: ContractId, data: Data = None, as_json: AsJson = False) -> None:
    """A contract as it stands."""
    from heatbill_customers import contracts

    found = in_transaction(data, "customers", lambda work: contracts.by_id(work, [contract_id]))
    if contract_id not in found:
        raise Refusal(f"there is no contract {contract_id}")
    if as_json:
        return print_json(found[contract_id])
    return print_table(("Field", "Value"), found[contract_id].model_dump(mode="json", exclude_defaults=True).items())


@app.command("exchange-meter")
def exchange_meter(
    contract_id: ContractId,
    old: Annotated[str, typer.Option(metavar="METER")],
    new: Annotated[str, typer.Option(metavar="METER")],
    on: Annotated[date, day(help="Both meters need a reading for this day.")],
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Record that one meter has taken another's place."""
    from heatbill_customers import changing

    order = checked(changing.MeterExchange, contract_id=contract_id, old_meter_id=old, new_meter_id=new, day=on)
    in_transaction(data, "customers", lambda work: changing.exchange_meter(work, order))
    print_done(f"Meter {new} counts from the end of {on}.", as_json=as_json)
