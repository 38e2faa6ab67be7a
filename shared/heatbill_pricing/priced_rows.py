"""Every priced row of a version, heat and connection alike, by key: `energy.2`, `small.energy.1`, `soil.3`."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from pydantic import BaseModel

from heatbill_contracts.prices import Price, PriceVersion

_Path = tuple[str | int, ...]
_NOT_IN_KEYS = ("tariffs", "connection")


def priced_rows(version: PriceVersion) -> dict[str, Price]:
    return {_key(path): row for path, row in _walk(version, ())}


def table_of(key: str) -> str:
    return key.rpartition(".")[0]


def repriced(version: PriceVersion, prices: Mapping[str, Decimal]) -> dict[str, Any]:
    """The version's fields with these prices, whose printed gross no longer holds."""
    fields = version.model_dump()
    for path, _ in _walk(version, ()):
        if _key(path) in prices:
            row: Any = fields
            for step in path:
                row = row[step]
            row.update(price=prices[_key(path)], gross={})
    return fields


def _walk(node: object, path: _Path) -> Iterator[tuple[_Path, Price]]:
    if isinstance(node, Price):
        yield path, node
    elif isinstance(node, BaseModel | dict | list):
        for step, child in enumerate(node) if isinstance(node, list) else dict(node).items():
            yield from _walk(child, (*path, step))


def _key(path: _Path) -> str:
    steps = path if isinstance(path[-1], int) else (*path, 0)
    return ".".join(str(step + 1) if isinstance(step, int) else step for step in steps if step not in _NOT_IN_KEYS)
