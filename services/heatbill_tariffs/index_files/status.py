"""The JSON that GENESIS sends in place of a table. Scripts save it under the table's name, too."""

import json

from heatbill_contracts.problems import quoted

BAD_TOKEN = "GENESIS did not accept the token; copy it again from your GENESIS account"
_CAUSES = {
    "-1": "GENESIS has a fault of its own; try again later",
    "15": BAD_TOKEN,
    "90": "GENESIS has no table with this code; check the code",
    "98": "the table is too large to fetch at once; give a later start year, or download a part of it from the website",
    "104": "GENESIS has no values that match; check the table's code and the start year",
}


def failure_in(content: bytes) -> str | None:
    """The cause in plain words, or None if this is no such answer."""
    try:
        answer = json.loads(content)
        status = answer["Status"] if isinstance(answer.get("Status"), dict) else answer
        code = str(int(status["Code"]))
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        return None
    cause = _CAUSES.get(code) or f"GENESIS sent no table, but says {quoted(str(status.get('Content', '')))}"
    return f"{cause} (status {code})"
