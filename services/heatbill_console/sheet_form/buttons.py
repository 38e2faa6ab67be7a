"""What a blank form starts with, and the buttons that add and remove its parts."""

import re
from collections.abc import Collection
from itertools import count
from typing import Any

from heatbill_console.backend import Refused
from heatbill_console.sheet_form.draft import Charge, Clause, Draft, Index, Kind, Pair, Row, Tariff, Term
from heatbill_contracts.charge import SHORT_FORM_LABELS

_MAIN_PRICES = ["capacity", "energy"]
_SUMMER = ["5", "6", "7", "8", "9"]


def _preset(charge_id: str, kind: Kind, *units: str, label: str = "", **more: Any) -> Charge:
    rows, short = [Row(unit=unit) for unit in units], "yes" if charge_id in SHORT_FORM_LABELS else ""
    return Charge(id=charge_id, kind=kind, label=label or SHORT_FORM_LABELS[charge_id], rows=rows, short=short, **more)


# The labels go onto bills, so they are German in either language.
PRESETS = {
    charge.id: charge
    for charge in (
        _preset("capacity", "time", "EUR/year", "EUR/kW/year"),
        _preset("energy", "heat", "ct/kWh"),
        _preset("meter", "time", "EUR/year", tiers="capacity"),
        _preset("rebate", "rebate", "%", label="Mitgliederrabatt", of=_MAIN_PRICES, when="Mitglied"),
        _preset("co2", "heat", "ct/kWh"),
        _preset("levy", "heat", "ct/kWh", label="Umlage"),
        _preset("season", "heat", "ct/kWh", label="Arbeitspreis Sommer", months=_SUMMER),
        _preset("area", "time", "EUR/m²/year", label="Grundpreis nach Fläche", quantity="Fläche"),
        _preset("water", "water", "EUR/m³", label="Warmwasser", quantity="hot_water", when="hot_water"),
        _preset("surcharge", "surcharge", "%", label="Zuschlag", of=_MAIN_PRICES),
        _preset("cap", "cap", "ct/kWh", label="Höchstpreis", of=_MAIN_PRICES),
        _preset("emergency", "heat", "ct/kWh"),
        _preset("pool", "heat", "ct/kWh", months=_SUMMER),
    )
}
_BLANKS = {"weights": Pair, "chain": Pair, "added": Term, "indices": Index}


def village_charges() -> list[Charge]:
    return [PRESETS[name].model_copy(deep=True) for name in ("capacity", "energy", "meter", "rebate")]


def press(draft: Draft, button: str) -> str:
    """`add charges levy`, `add charges.0.rows` or `remove tariffs.1`. Returns the path of what gets the focus."""
    verb, _, rest = button.partition(" ")
    path, _, preset = rest.partition(" ")
    try:
        if verb == "add":
            return _add(draft, path, preset)
        if verb == "remove":
            entries, _, number = path.rpartition(".")
            _list_at(draft, entries)[1].pop(int(number))
            return entries
    except (LookupError, ValueError, TypeError):
        raise Refused(404) from None
    return ""


def _add(draft: Draft, path: str, preset: str) -> str:
    owner, entries = _list_at(draft, path)
    match name := path.rpartition(".")[2]:
        case "charges":
            entries.append(_new_charge(draft, owner, preset))
        case "rows":
            entries.append(Row(unit=entries[-1].unit))
            if owner.units == ["%"] and owner.tiers == "blocks":  # A percentage has no quantity to divide up.
                owner.tiers = "capacity"
            return f"{path}.{len(entries) - 2}"
        case "tariffs":
            tariff_id = _free("small", {tariff.id for tariff in entries})
            main_prices = [_blank_copy(charge) for charge in draft.charges if charge.id in _MAIN_PRICES]
            entries.append(Tariff(id=tariff_id, label="Kleinverbrauchstarif", charges=main_prices))
        case "clauses":
            entries.append(Clause(weights=[Pair(), Pair()], places=_places_for(draft)))
            owner.months, owner.indices = owner.months or ["1"], owner.indices or [Index(), Index()]
        case _:
            entries.append(_BLANKS[name]())
    return f"{path}.{len(entries) - 1}"


def _places_for(draft: Draft) -> str:
    """A clause rounds to its price's decimals, which for a price typed as "30" would be whole euros."""
    prices = (row.price for _, charge in draft.tables.values() for row in charge.rows)
    return "" if any(re.search(r"[.,]\d{3,}$", price) for price in prices) else "2"


def _new_charge(draft: Draft, owner: Draft | Tariff, name: str) -> Charge:
    """In a tariff, one with the id of a standard charge takes its place."""
    standard = {charge.id: charge for charge in draft.charges}
    if isinstance(owner, Tariff) and name in standard:
        return _blank_copy(standard[name])
    charge_id = _free(name, {*standard, *(charge.id for charge in owner.charges)})
    return PRESETS[name].model_copy(update={"id": charge_id}, deep=True)


def _blank_copy(charge: Charge) -> Charge:
    return charge.model_copy(update={"rows": [Row(unit=row.unit) for row in charge.rows[:1]], "minimum": ""}, deep=True)


def _list_at(draft: Draft, path: str) -> tuple[Any, list[Any]]:
    """The list, and the part that has it."""
    owner: Any = None
    node: Any = draft
    for step in path.split("."):
        owner, node = node, node[int(step)] if isinstance(node, list) else dict(node)[step]
    if not isinstance(node, list):
        raise LookupError(path)
    return owner, node


def _free(name: str, taken: Collection[str]) -> str:
    candidates = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(candidate for candidate in candidates if candidate not in taken)
