"""A contract's sheets must exist, and each own price must be a row of the sheet of its day. Pure."""

from collections.abc import Iterator, Mapping, Sequence, Set

from heatbill_contracts.customers import Terms
from heatbill_contracts.messages import Message
from heatbill_contracts.prices import PriceVersion
from heatbill_pricing.price_rows import unknown_key
from heatbill_pricing.quantities import names_in, water_roles_in
from heatbill_pricing.sheets import unknown_sheet

PriceKeys = Mapping[str, Set[str] | None]
"""By sheet. None where they are not known, so that only a bill can tell a wrong one."""


def sheet_problems(terms: Terms, stored: Terms | None, sheets: PriceKeys) -> Iterator[Message]:
    """An own price that is stored already is not refused."""
    yield from (unknown_sheet(sheet_id, sheets) for sheet_id in sorted(terms.price_sheets) if sheet_id not in sheets)
    for sheet_id, key in sorted(_own_rows(terms) - (_own_rows(stored) if stored else set())):
        if problem := key_problem(key, sheets.get(sheet_id)):
            yield problem


def key_problem(key: str, known: Set[str] | None) -> Message | None:
    return None if known is None or key in known else unknown_key(key, known)


def quantities_in(versions: Sequence[PriceVersion]) -> set[str]:
    """Those that a contract gives. Water is metered."""
    return names_in(versions) - water_roles_in(versions)


def _own_rows(terms: Terms) -> set[tuple[str, str]]:
    """Each as its sheet and its key."""
    later = (terms.on(change.valid_from) for change in terms.changes if change.own_prices)
    rows = {(then.price_sheet, key) for then in later for key in then.own_prices}
    return rows | {(terms.price_sheet, key) for key in terms.own_prices}
