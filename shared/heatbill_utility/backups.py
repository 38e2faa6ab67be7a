"""What backups are encrypted to."""

from typing import Annotated

import pyrage
from pydantic import AfterValidator, StringConstraints

from heatbill_contracts.messages import Code
from heatbill_contracts.values import Input

_NO_PUBLIC_KEY = Code("not_a_public_key", "this is no public key; one begins with age1")


def public_key(text: str) -> str:
    """The refusal does not quote the text, which may be the private key."""
    try:
        return str(pyrage.x25519.Recipient.from_str(text))
    except pyrage.RecipientError:
        raise ValueError(_NO_PUBLIC_KEY()) from None


PublicKey = Annotated[str, StringConstraints(strip_whitespace=True, max_length=100), AfterValidator(public_key)]


class BackupSettings(Input):
    public_key: PublicKey | None = None
