"""Messages that a service could not use."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from uuid import UUID

import typer

from heatbill_cli.commands.options import AsJson, Data
from heatbill_cli.commands.session import on_installation
from heatbill_cli.terminal import print_json, print_table, say
from heatbill_contracts.problems import Refusal

if TYPE_CHECKING:
    from heatbill_cli.installation import Installation

app = typer.Typer(
    name="dead-letters", help="List, replay and discard messages that were rejected.", no_args_is_help=True
)
LetterIds = Annotated[list[UUID], typer.Argument(metavar="ID...", help="From `dead-letters list`.")]


@app.command("list")
def list_letters(data: Data = None, as_json: AsJson = False) -> None:
    """List them with their reasons; --json adds each message."""
    from heatbill_runtime import dead_letters

    letters = on_installation(data, lambda own: dead_letters.list_all(own.database, own.services))
    if as_json:
        return print_json({"dead_letters": letters})
    rows = [(letter.letter_id, letter.service, letter.topic, ascii(letter.reason)[1:-1]) for letter in letters]
    return print_table(("Id", "Service", "Topic", "Reason"), rows) if rows else say("There are no dead letters.")


@app.command()
def replay(letter_ids: LetterIds, data: Data = None, as_json: AsJson = False) -> None:
    """Hand them to their service again, once the cause is mended."""
    _resolve(letter_ids, data, replay=True, as_json=as_json)


@app.command()
def discard(letter_ids: LetterIds, data: Data = None, as_json: AsJson = False) -> None:
    """Delete them for good."""
    _resolve(letter_ids, data, replay=False, as_json=as_json)


def _resolve(letter_ids: list[UUID], data: Path | None, *, replay: bool, as_json: bool) -> None:
    from heatbill_runtime import dead_letters

    async def task(installation: "Installation") -> None:
        for letter_id in letter_ids:
            if not await dead_letters.resolve(installation.database, installation.services, letter_id, replay=replay):
                raise Refusal(f"there is no dead letter {letter_id}")
            if not as_json:
                say(f"{letter_id} {'replayed' if replay else 'discarded'}")

    on_installation(data, task)
    if as_json:
        print_json({"done": True})
