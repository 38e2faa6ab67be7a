"""What a document's file is called in a folder, and in a customer's mail."""

import re
from datetime import date
from hashlib import sha256
from urllib.parse import quote

from heatbill_language import GERMAN

MAX_STEM = 200


def file_stem(message_id: str) -> str:
    """Safe in any folder, and different for each document."""
    stem = quote(message_id, safe="")
    return stem if len(stem) <= MAX_STEM else f"{stem[: MAX_STEM - 17]}-{sha256(stem.encode()).hexdigest()[:16]}"


def attachment_stem(kind: str, message_id: str, issued_on: date) -> str:
    """In ASCII. A bill is known by its number, and any other document by its day."""
    is_numbered = kind in ("invoice", "reversal", "credit-note")
    key = re.sub(r"[^A-Za-z0-9-]", "_", message_id.removeprefix(f"{kind}-")) if is_numbered else issued_on
    return f"{GERMAN.term(kind, 'attachment')}-{key}"
