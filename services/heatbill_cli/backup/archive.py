"""The backup file: what it says about itself, and writing and opening it."""

import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import Annotated
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from alembic.script import ScriptDirectory
from pydantic import BaseModel, Field, ValidationError
from pyrage.x25519 import Identity

import heatbill_settings
from heatbill_cli import wiring
from heatbill_cli.backup.encryption import encrypting, in_the_clear
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_runtime.access import keys

FORMAT = 1
MANIFEST = "heatbill.json"
MAX_MANIFEST_BYTES = 5_000_000
DRAFTS = ".heatbill-*.partial"
_DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError)

_NOT_A_BACKUP = Code("not_a_backup", "{file} is not a heatbill backup")
_DAMAGED = Code("backup_damaged", "{file} is damaged or cut short; use another copy")
_TOO_NEW = Code("backup_too_new", "{file} was written by a newer heatbill; upgrade this one")

# These become parts of statements and paths.
Name = Annotated[str, Field(pattern=r"^\w+$")]
Qualified = Annotated[str, Field(pattern=r"^\w+\.\w+$")]
_BOUND = r"\(('[0-9 :.+-]+'|[0-9]+|MINVALUE|MAXVALUE)\)"
Bounds = Annotated[str, Field(pattern=rf"^(DEFAULT|FOR VALUES FROM {_BOUND} TO {_BOUND})$")]
SettingsFile = Annotated[str, Field(pattern=r"^(utility\.toml|templates(/[^./][^/]*)+)$")]


class Table(BaseModel):
    columns: dict[Name, str]
    """With their types."""
    partition_of: Qualified | None = None
    bounds: Bounds | None = None
    rows: int = 0


class _AnyManifest(BaseModel):
    format: int


class Manifest(_AnyManifest):
    taken_at: datetime
    revisions: dict[Name, str]
    """The last migration of each schema."""
    tables: dict[Qualified, Table]
    sequences: dict[Qualified, tuple[int, bool]]
    files: list[SettingsFile] = []
    lacks_secrets: bool = False
    """Whether a mail password was stored, and left out."""


def member(table: str) -> str:
    return f"tables/{table}.tsv"


def histories() -> dict[str, Path]:
    """The migrations of each schema that is backed up. The transport's mark is not: it belongs to the topics."""
    shared = {keys.SCHEMA: keys.MIGRATIONS, heatbill_settings.SCHEMA: heatbill_settings.MIGRATIONS}
    return shared | {service.name: service.migrations for service in wiring.services_without_routes()}


def are_known(revisions: dict[str, str]) -> bool:
    known = {
        (schema, script.revision)
        for schema, versions in histories().items()
        for script in ScriptDirectory(versions, version_locations=[versions]).walk_revisions()
    }
    return known >= set(revisions.items())


@contextmanager
def creating(file: Path, public_key: str | None = None) -> Iterator[ZipFile]:
    """Private, and under its name only once it is whole and on the disk."""
    if os.path.lexists(file):
        raise Refusal(f"{file} exists already, and a backup replaces nothing; choose another name")
    if not file.parent.is_dir():
        raise Refusal(f"there is no folder {file.parent}")
    prefix, suffix = DRAFTS.split("*")
    handle, draft = tempfile.mkstemp(dir=file.parent, prefix=prefix, suffix=suffix)
    try:
        with os.fdopen(handle, "wb") as output:
            with (
                encrypting(output, public_key) if public_key else nullcontext(output) as clear,
                ZipFile(clear, "w", ZIP_DEFLATED, compresslevel=3, strict_timestamps=False) as archive,
            ):
                yield archive
            output.flush()
            os.fsync(handle)
        file.touch(mode=0o600, exist_ok=False)  # renaming alone would replace a file that has appeared since
        Path(draft).replace(file)
        sync(file.parent)
    finally:
        Path(draft).unlink(missing_ok=True)


@contextmanager
def opened(file: Path, key: Identity | None = None) -> Iterator[tuple[ZipFile, Manifest]]:
    """Reads it through once, so that nothing is begun with a file that cannot be finished."""
    with in_the_clear(file, key) as source, ExitStack() as stack:
        is_zip = source.read(2) == b"PK"
        try:
            archive = stack.enter_context(ZipFile(source)) if is_zip else None
            if archive is None or MANIFEST not in archive.namelist():
                raise Refusal(_NOT_A_BACKUP(file=str(file)))
            manifest = _checked(file, archive)
        except (ValidationError, *_DAMAGE):
            raise Refusal(_DAMAGED(file=str(file))) from None
        yield archive, manifest


def sync(path: Path) -> None:
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def _checked(file: Path, archive: ZipFile) -> Manifest:
    if any(entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for entry in archive.infolist()):
        raise BadZipFile  # Python unpacks the other methods with no bound on memory.
    with archive.open(MANIFEST) as source:
        text = source.read(MAX_MANIFEST_BYTES)
    manifest = Manifest.model_validate_json(text) if _AnyManifest.model_validate_json(text).format <= FORMAT else None
    if manifest is None or not are_known(manifest.revisions):
        raise Refusal(_TOO_NEW(file=str(file)))
    if {*map(member, manifest.tables), *manifest.files} - set(archive.namelist()) or archive.testzip():
        raise BadZipFile
    return manifest
