"""A meter's statement in German, for the PDF and the mail."""

from typing import Any

from heatbill_contracts.meter_statement import AnyMeter, statement_of
from heatbill_language import GERMAN


def in_german(meter: AnyMeter) -> dict[str, Any]:
    statement = statement_of(meter)
    hows = {how: GERMAN.message(how) for how in {row.how for row in statement.rows}}  # Most rows say the same.
    return {
        **dict(statement),
        "title": GERMAN.message(statement.title),
        "rows": [{**vars(row), "how": hows[row.how]} for row in statement.rows],
        "notes": [GERMAN.message(note) for note in statement.notes],
    }
