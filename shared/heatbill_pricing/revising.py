"""A version that a person has made from another: what of the other still holds, and how its charges are written."""

from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from heatbill_contracts.charge import SHORT_FORM_LABELS, Charge
from heatbill_contracts.prices import (
    CapacityTable,
    EnergyPrice,
    EnergyTable,
    MeterTable,
    PoolPrice,
    PriceVersion,
    WithCharges,
)
from heatbill_pricing.priced_rows import priced_rows, table_of, with_rows

_LIMIT_NAMES = {"capacity": "up_to_kw", "meter": "up_to_kw", "energy": "up_to_kwh"}
TARIFF_SHORT_FORMS = tuple(_LIMIT_NAMES)


class _ShortForms(WithCharges):
    capacity: CapacityTable | None = None
    energy: EnergyTable | None = None
    meter: MeterTable | None = None
    co2: EnergyPrice | None = None
    emergency: EnergyPrice | None = None
    pool: PoolPrice | None = None


def short_form(charge: Charge, guides_kw: Sequence[str | None] = ()) -> Any:
    """The table that says exactly the same, or None. `guides_kw` are the usual kW of rows that have a meter size."""
    if charge.id not in SHORT_FORM_LABELS:
        return None
    rows = [row.model_dump(exclude_none=True) for row in charge.rows]
    for row, guide_kw in zip(rows, guides_kw, strict=False):
        row.update({"up_to": guide_kw} if guide_kw and "size" in row else {})
    if limit := _LIMIT_NAMES.get(charge.id):
        table: Any = [{limit if name == "up_to" else name: value for name, value in row.items()} for row in rows]
    else:
        table = rows[0] | ({"months": charge.months} if charge.months else {})
    try:
        [read_back] = _ShortForms.model_validate({charge.id: table}).own_charges()
    except ValidationError:
        return None
    return table if read_back.model_dump() == charge.model_dump() else None


def carried_over(source: PriceVersion, entered: PriceVersion) -> PriceVersion:
    """With the source's printed gross prices, factors and derivation, as far as their prices have stayed."""
    old, new = priced_rows(source), priced_rows(entered)
    same = {
        key for key in old.keys() & new.keys() if (old[key].price, old[key].unit) == (new[key].price, new[key].unit)
    }
    changed = (old.keys() | new.keys()) - same
    fields = with_rows(entered, {key: {"gross": old[key].gross} for key in same})
    changed_tables = set(map(table_of, changed))
    fields["factors"] = {table: factor for table, factor in source.factors.items() if table not in changed_tables}
    if (adjustment := source.adjustment) and source.valid_from == entered.valid_from:
        fields["adjustment"] = None if any(move.key in changed for move in adjustment.moves) else adjustment
    return PriceVersion.model_validate(fields)
