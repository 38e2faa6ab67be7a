"""API keys."""

from typing import Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data, ValidThrough
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_table, say
from heatbill_contracts.problems import checked
from heatbill_contracts.values import Id, Input
from heatbill_runtime.access.roles import KeyRole

app = typer.Typer(name="keys", help="Create, list and revoke API keys.", no_args_is_help=True)
Name = Annotated[str, typer.Argument(help="Who or what uses the key.")]


class _Named(Input):
    name: Id


@app.command()
def create(
    name: Name,
    role: Annotated[KeyRole, typer.Option(help="A gateway can only submit readings.")] = "admin",
    valid_through: ValidThrough = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Print a new key. It cannot be shown again."""
    from heatbill_runtime.access import keys

    name = checked(_Named, name=name).name
    key = in_transaction(data, keys.SCHEMA, lambda work: keys.create(work, name, role, valid_through), create=True)
    return print_json({"name": name, "key": key}) if as_json else say(key)


@app.command("list")
def list_keys(data: Data = None, as_json: AsJson = False) -> None:
    """List the keys by name."""
    from heatbill_runtime.access import keys

    found = in_transaction(data, keys.SCHEMA, keys.list_all)
    if as_json:
        return print_json({"keys": found})
    rows = (
        (
            key.name,
            key.role,
            key.created_at.date(),
            key.valid_through or "",
            key.revoked_at.date() if key.revoked_at else "",
        )
        for key in found
    )
    return print_table(("Name", "Role", "Created", "Valid through", "Revoked"), rows)


@app.command()
def revoke(name: Name, data: Data = None, as_json: AsJson = False) -> None:
    """Stop a key from working, at once."""
    from heatbill_runtime.access import keys

    in_transaction(data, keys.SCHEMA, lambda work: keys.revoke(work, name))
    print_done(f"The key {name} no longer works.", as_json=as_json)
