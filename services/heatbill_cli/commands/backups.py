"""Backing up and restoring."""

import asyncio
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatbill_cli.commands.options import AsJson, Data
from heatbill_cli.terminal import print_done
from heatbill_contracts.problems import Refusal

if TYPE_CHECKING:
    from heatbill_cli.backup.archive import Manifest
    from heatbill_runtime.settings import Settings

app = typer.Typer()


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="A new file. It is a ZIP, unless it is encrypted.")],
    wait: Annotated[
        int, typer.Option(min=0, metavar="SECONDS", help="On Kafka: how long to wait for events that are on their way.")
    ] = 300,
    data: Data = None,
    as_json: AsJson = False,
    encrypt_to: Annotated[str | None, typer.Option(metavar="PUBLIC_KEY", help="From `heatbill backup-key`.")] = None,
) -> None:
    """Write all data and the utility's settings to one file. The services may keep running."""
    from heatbill_cli.backup.taking import back_up

    manifest = asyncio.run(back_up(_settings(data), data, file, wait, _public_key(encrypt_to)))
    note = "" if manifest.files else " No utility.toml was found, so it has only the stored settings."
    _report(f"Backed up {_contents(manifest)} to {file}.{note}", file, manifest, as_json)


@app.command()
def backup_key(
    file: Annotated[Path, typer.Argument(help="A new file. Keep it apart from the backups and from this machine.")],
    as_json: AsJson = False,
) -> None:
    """Write a key that opens encrypted backups, and print the public key to encrypt them to."""
    from heatbill_cli.backup import encryption

    if file.exists():
        raise Refusal(f"{file} exists already, and backups may need the key in it; choose another name")
    key_file = encryption.new_key_file()
    file.touch(mode=0o600, exist_ok=False)
    file.write_text(key_file, encoding="ascii")
    public_key = str(encryption.private_key(key_file.encode()).to_public())
    print_done(f"Wrote {file}. Its public key is {public_key}", as_json=as_json, file=file, public_key=public_key)


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="What `heatbill backup` wrote, in this version or an older one.")],
    settings_to: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="With HEATBILL_DATABASE: an empty folder for utility.toml and the templates."),
    ] = None,
    data: Data = None,
    as_json: AsJson = False,
    key: Annotated[Path | None, typer.Option(metavar="FILE", help="The key file of an encrypted backup.")] = None,
) -> None:
    """Fill an empty folder or database from a backup. This is also how to move to Kafka."""
    from heatbill_cli.backup import encryption, restoring

    private_key = encryption.private_key(key.read_bytes()) if key else None
    manifest = asyncio.run(restoring.restore(_settings(data), data, file, settings_to, private_key))
    lines = [
        f"Restored {_contents(manifest)}.",
        "If bills were issued after that, their numbers will be given out again.",
    ]
    if manifest.lacks_secrets:
        lines.append("No backup holds the mail password. Enter it again, with `heatbill settings mail-password`.")
    if settings_to and manifest.files:
        lines.append(f"Give every process HEATBILL_UTILITY={settings_to.absolute() / 'utility.toml'}")
    _report("\n".join(lines), file, manifest, as_json)


def _settings(data: Path | None) -> "Settings":
    from heatbill_runtime.settings import Settings

    settings = Settings.load()
    if bool(data) == bool(settings.database):
        raise Refusal("say where the data is, with either --data DIR or HEATBILL_DATABASE")
    return settings


def _public_key(given: str | None) -> str | None:
    """An empty one is refused, since a script whose variable is unset must not write in the clear."""
    from heatbill_utility.backups import public_key

    try:
        return None if given is None else public_key(given)
    except ValueError as error:
        raise Refusal(f"--encrypt-to: {error}") from None


def _rows(manifest: "Manifest") -> int:
    return sum(table.rows for table in manifest.tables.values())


def _contents(manifest: "Manifest") -> str:
    return f"{_rows(manifest):,} rows as of {manifest.taken_at:%Y-%m-%d %H:%M:%S} UTC"


def _report(text: str, file: Path, manifest: "Manifest", as_json: bool) -> None:
    print_done(
        text, as_json=as_json, file=file, taken_at=manifest.taken_at, rows=_rows(manifest), settings=manifest.files
    )
