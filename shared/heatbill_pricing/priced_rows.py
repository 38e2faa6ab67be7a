"""Every priced row of a version, heat and connection alike, by key: `energy.2`, `small.gas_levy.1`, `soil.3`."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from pydantic import BaseModel

from heatbill_contracts.charge import Charge
from heatbill_contracts.prices import STANDARD, Price, PriceVersion

_Path = tuple[str | int, ...]


class ChargeTable(NamedTuple):
    """A charge where the sheet gives it: in the version itself, or in a tariff."""

    tariff: str
    tariff_label: str | None
    charge: Charge


class _Located(NamedTuple):
    key: str
    path: _Path
    row: Price


def priced_rows(version: PriceVersion) -> dict[str, Price]:
    return {located.key: located.row for located in _locate(version)}


def charge_tables(version: PriceVersion) -> dict[str, ChargeTable]:
    """By table, which is a key without its row's number. Connection costs are not among them."""
    labels = {name: tariff.label for name, tariff in version.tariffs.items()}
    return {
        _table_name(tariff, charge.id): ChargeTable(tariff, labels.get(tariff), charge)
        for tariff, owner in version.by_tariff().items()
        for charge in owner.own_charges()
        if charge.rows
    }


def table_of(key: str) -> str:
    return key.rpartition(".")[0]


def repriced(version: PriceVersion, prices: Mapping[str, Decimal]) -> dict[str, Any]:
    """The version's fields with these prices, whose printed gross no longer holds."""
    return with_rows(version, {key: {"price": price, "gross": {}} for key, price in prices.items()})


def with_rows(version: PriceVersion, changes: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """The version's fields, with these changes to the rows of these keys."""
    fields = version.model_dump()
    for key, path, _ in _locate(version):
        if key in changes:
            row: Any = fields
            for step in path:
                row = row[step]
            row.update(changes[key])
    return fields


def _table_name(tariff: str, charge_id: str) -> str:
    return charge_id if tariff == STANDARD else f"{tariff}.{charge_id}"


def _locate(version: PriceVersion) -> Iterator[_Located]:
    for tariff, owner in version.by_tariff().items():
        path = () if tariff == STANDARD else ("tariffs", tariff)
        for name, value in owner:
            yield from _rows(_table_name(tariff, name), (*path, name), value)
        for number, charge in enumerate(owner.charges):
            yield from _rows(_table_name(tariff, charge.id), (*path, "charges", number, "rows"), charge.rows)
    yield from _nested_rows(version.connection, ())


def _nested_rows(node: object, names: tuple[str, ...]) -> Iterator[_Located]:
    if isinstance(node, BaseModel | dict):
        for name, child in dict(node).items():
            yield from _nested_rows(child, (*names, name))
    else:
        yield from _rows(".".join(names), ("connection", *names), node)


def _rows(table: str, path: _Path, value: object) -> Iterator[_Located]:
    """A table is one row or a list of rows. Any other value has none."""
    if isinstance(value, Price):
        yield _Located(f"{table}.1", path, value)
    for number, row in enumerate(value if isinstance(value, list) else ()):
        if isinstance(row, Price):
            yield _Located(f"{table}.{number + 1}", (*path, number), row)
