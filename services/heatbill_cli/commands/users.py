"""The console's users, and the audit log."""

from typing import Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data, ValidThrough
from heatbill_cli.commands.session import in_transaction
from heatbill_cli.terminal import print_done, print_json, print_table
from heatbill_contracts.problems import checked
from heatbill_contracts.values import BERLIN
from heatbill_runtime.access.roles import UserRole

app = typer.Typer(name="users", help="Invite, list and block the console's users.", no_args_is_help=True)
audit = typer.Typer()

Name = Annotated[str, typer.Argument(help="What the user logs in with.")]


@app.command()
def invite(
    name: Name,
    role: Annotated[UserRole, typer.Option()] = "clerk",
    valid_through: ValidThrough = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Print a link at which the user chooses a password. For a known user, the old one stops working."""
    from heatbill_runtime.access import users
    from heatbill_runtime.settings import Settings

    order = checked(users.Membership, name=name, role=role, valid_through=valid_through)
    token = in_transaction(data, "access", lambda work: users.invite(work, order), create=True)
    link = f"{(Settings.load().public_url or 'http://127.0.0.1:8000').rstrip('/')}/welcome?token={token}"
    print_done(link, as_json=as_json, name=order.name, invitation=token, link=link)


@app.command("list")
def list_users(data: Data = None, as_json: AsJson = False) -> None:
    """List the users by name."""
    from heatbill_runtime.access import users

    found = list(map(users.Member.of, in_transaction(data, "access", users.list_all)))
    if as_json:
        return print_json({"users": found})
    states = ("blocked" if not user.is_valid else "active" if user.has_password else "invited" for user in found)
    rows = ((user.name, user.role, user.valid_through or "", state) for user, state in zip(found, states, strict=True))
    return print_table(("Name", "Role", "Valid through", ""), rows)


@app.command()
def revoke(name: Name, data: Data = None, as_json: AsJson = False) -> None:
    """Block a user, at once."""
    from heatbill_runtime.access import users

    in_transaction(data, "access", lambda work: users.revoke(work, name.lower()))
    print_done(f"The user {name} is blocked.", as_json=as_json)


@audit.command("audit")
def show_audit_log(
    contract: Annotated[str | None, typer.Option(metavar="ID")] = None,
    who: Annotated[str | None, typer.Option(metavar="NAME")] = None,
    limit: Annotated[int, typer.Option(min=1, max=1_000_000)] = 50,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Show who changed what and when, the newest first."""
    from heatbill_runtime.access import audit_log

    lines = in_transaction(data, "access", lambda work: audit_log.newest(work, limit, contract_id=contract, who=who))
    if as_json:
        return print_json({"changes": lines})
    rows = (
        (f"{line.at.astimezone(BERLIN):%F %T}", line.who, line.what, " ".join(line.contract_ids[:3])) for line in lines
    )
    return print_table(("When", "Who", "What", "Contracts"), rows)
