"""What the user says about a list."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from heatbill_contracts.list_columns import ColumnUse
from heatbill_tables import DecimalMark


class Order(NamedTuple):
    billed_from: date
    """The first day that heatbill bills."""
    sheet: str
    """For the rows that name none."""
    day: date
    """The takeover's own."""
    dunning_from: date | None = None
    """None: as it was, or else the takeover's day."""
    uses: Mapping[str, ColumnUse] = {}
    """By a column's letter or header."""
    quantities: Sequence[str] = ()
    """Further names that the sheet asks about. The service knows only those of versions that it has heard of."""
    worksheet: str | None = None
    decimal: DecimalMark | None = None


def parse_uses(choices: Iterable[str]) -> dict[str, ColumnUse]:
    """Each like `H=instalments_paid:2025`."""
    pairs = (choice.rpartition("=") for choice in choices)
    return {column.strip(): ColumnUse.parse(use.strip()) for column, _, use in pairs}
