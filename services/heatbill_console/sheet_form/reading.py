"""From the form to prices. The models do the checking."""

from collections.abc import Collection
from decimal import Decimal
from typing import Any

from heatbill_console.sheet_form import draft
from heatbill_console.sheet_form.fields import Fields
from heatbill_console.sheet_form.filling import connection_rows
from heatbill_contracts.charge import METER_SIZE, SHORT_FORM_LABELS, Charge, ChargeRow
from heatbill_contracts.prices import Fees, PriceVersion, Tariff
from heatbill_contracts.problems import field, place
from heatbill_contracts.validation import MISSING
from heatbill_pricing.price_names import price_named
from heatbill_pricing.priced_rows import repriced
from heatbill_pricing.revising import TARIFF_SHORT_FORMS, carried_over, short_form


def version_in(form: Fields, source: PriceVersion | None) -> PriceVersion | None:
    """None if there are faults. `source` is what the form was filled from."""
    typed: draft.Draft = form.typed
    priced = {charge.id for _, charge in typed.tables.values() if not charge.is_blank}
    fees = form.within("fees", typed.fees, field("fees"))
    values = {
        **form.texts("valid_from valid_to yearly_prices"),
        **form.flags("per_started_kw"),
        **_charges(form, priced, SHORT_FORM_LABELS),
        "tariffs": {
            tariff.id: _tariff(form.within(f"tariffs.{number}", tariff, tariff.label or field("tariffs")), priced)
            for number, tariff in enumerate(typed.tariffs)
        },
        "fees": fees.valid(Fees, fees.numbers(" ".join(Fees.model_fields))),
        "connection": _connection(form, source) if source and typed.has_connection else None,
    }
    version = form.valid(PriceVersion, values)
    return carried_over(source, version) if source and version else version


def _tariff(form: Fields, priced: Collection[str]) -> Tariff | None:
    values = {
        **form.texts("label signed_before applies"),
        **form.numbers("max_kw max_kwh below_kwh"),
        **form.flags("whole_year"),
        **{charge_id: [] for charge_id in form.typed.without},
        **_charges(form, priced, TARIFF_SHORT_FORMS),
    }
    return form.valid(Tariff, values)


def _charges(form: Fields, priced: Collection[str], short_forms: Collection[str]) -> dict[str, Any]:
    """The fields of a version or a tariff that hold its charges. One that was left blank is none of them."""
    values: dict[str, Any] = {"charges": []}
    for number, typed in enumerate(form.typed.charges):
        if typed.is_blank:
            continue
        part = form.within(f"charges.{number}", typed, typed.label or place(field("charges"), number))
        rows = _rows(part)
        if (charge := _charge(part, rows, priced)) is None:
            continue
        guides_kw = [row.number("guide_kw") for row in rows]
        if typed.short and charge.id in short_forms and (table := short_form(charge, guides_kw)):
            values[charge.id] = table
        else:
            values["charges"].append(charge)
    return values


def _charge(form: Fields, rows: list[Fields], priced: Collection[str]) -> Charge | None:
    typed: draft.Charge = form.typed
    by = {"blocks": None, "bands": None, "size": METER_SIZE, "other": typed.by}.get(typed.tiers, typed.tiers)
    bases = [charge_id for charge_id in typed.of if charge_id in priced]
    form.require("label")
    if typed.tiers == "other":
        form.require("by")
    if typed.kind == "cap" and not bases:  # With none, it would be read as one more price for heat.
        form.complain("of", MISSING())
    values = {
        **form.texts("id label quantity months when"),
        **form.numbers("minimum vat_percent"),
        "rows": [_row(row, typed) for row in rows],
        "model": "blocks" if typed.tiers == "blocks" else "bands",
        "by": by,
        "caps" if typed.kind == "cap" else "of": bases,
    }
    return form.valid(Charge, values)


def _rows(form: Fields) -> list[Fields]:
    """Without those that were left blank."""
    rows: list[draft.Row] = form.typed.rows
    used = [(number, row) for number, row in enumerate(rows) if row.price or row.up_to or row.was]
    return [
        form.within(f"rows.{number}", row, place(field("rows"), number) if rows[1:] else "")
        for number, row in used or enumerate(rows)
    ]


def _row(form: Fields, charge: draft.Charge) -> ChargeRow | None:
    form.require("price")
    values = form.numbers("price base")
    if charge.kind == "rebate":  # People write a rebate with its minus, and without.
        values = {name: -abs(Decimal(number)) for name, number in values.items()}
    limit = {"size" if charge.tiers == "size" else "up_to": form.number("up_to")}
    return form.valid(ChargeRow, values | limit | form.texts("unit"))


def _connection(form: Fields, source: PriceVersion) -> Any:
    """The source's, with the prices that were typed."""
    rows, prices = connection_rows(source), {}
    for number, pair in enumerate(form.typed.connection):
        row = form.within(f"connection.{number}", pair, price_named(pair.name, version=source))
        row.require("value")
        if pair.name in rows and (price := row.number("value")):
            prices[pair.name] = Decimal(price)
    return repriced(source, prices)["connection"]
