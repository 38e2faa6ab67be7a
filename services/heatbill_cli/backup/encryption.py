"""Backups in the age format. Encrypting needs only the public key, so no server keeps what opens them."""

import os
import re
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from io import BufferedIOBase
from pathlib import Path

import pyrage
from pyrage.x25519 import Identity, Recipient

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal

MAX_KEY_FILE_BYTES = 10_000
_MAGIC = b"age-encryption.org/v1\n"
_PRIVATE_KEY = re.compile(rb"AGE-SECRET-KEY-1[0-9A-Z]+")

_NO_KEY = Code("not_a_backup_key", "the key file has no key; one begins with AGE-SECRET-KEY-1")
_KEY_NEEDED = Code("backup_key_needed", "{file} is encrypted; give its key file with --key")
_WRONG_KEY = Code("backup_key_wrong", "{file} was encrypted for another key, or is damaged")


def new_key_file() -> str:
    """As age-keygen writes one, so that age itself can open the backups too."""
    key = Identity.generate()
    return f"# heatbill: Schluessel fuer Sicherungen. Geheim halten.\n# public key: {key.to_public()}\n{key}\n"


def private_key(key_file: bytes) -> Identity:
    if found := _PRIVATE_KEY.search(key_file[:MAX_KEY_FILE_BYTES].replace(b"\0", b"")):  # An editor may save UTF-16.
        with suppress(pyrage.IdentityError):
            return Identity.from_str(found[0].decode())
    raise Refusal(_NO_KEY())


@contextmanager
def encrypting(output: BufferedIOBase, public_key: str) -> Iterator[BufferedIOBase]:
    """What is written goes through a pipe, so that it is never on a disk in the clear."""
    reading_end, writing_end = os.pipe()

    def encrypt() -> None:
        with os.fdopen(reading_end, "rb") as clear:
            pyrage.encrypt_io(clear, output, [Recipient.from_str(public_key)])

    with ThreadPoolExecutor(1) as thread:
        encrypted = thread.submit(encrypt)
        try:
            with os.fdopen(writing_end, "wb") as clear:
                yield clear
        finally:
            encrypted.result()  # Its failure, such as a full disk, is the cause of a broken pipe.


@contextmanager
def in_the_clear(file: Path, key: Identity | None) -> Iterator[BufferedIOBase]:
    """A ZIP is read from its end, so an encrypted one is first decrypted into a temporary file that has no name."""
    with file.open("rb") as source:
        if not source.peek().startswith(_MAGIC):
            yield source
            return
        if key is None:
            raise Refusal(_KEY_NEEDED(file=str(file)))
        with tempfile.TemporaryFile() as clear:
            try:
                pyrage.decrypt_io(source, clear, [key])
            except (pyrage.DecryptError, OSError) as error:
                if getattr(error, "errno", None):  # The disk's fault, and not the file's.
                    raise
                raise Refusal(_WRONG_KEY(file=str(file))) from None
            clear.seek(0)
            yield clear
