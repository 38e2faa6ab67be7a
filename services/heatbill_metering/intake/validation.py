"""The one check of every reading, by the rules of the `Reading` contract, a column at a time."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import compress
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from heatbill_contracts.metering import Reading, parse_moment
from heatbill_contracts.problems import cause, quoted

REQUIRED = ("meter_id", "read_at", "value", "unit")
FIELDS = tuple(Reading.model_fields)
_ADAPTERS: dict[str, TypeAdapter[Any]] = {
    name: TypeAdapter(each.rebuild_annotation()) for name, each in Reading.model_fields.items()
}
_NESTED = "a list or an object"
_PLAINLY_VALID = {
    "value": re.compile(r"(?:[0-9]{1,11}(?:\.[0-9]{1,9})?\0)*+"),
    "meter_id": re.compile(r"(?:[!-~]{1,64}\0)*+"),
}


@dataclass
class Sent:
    """Readings as they were sent. A field that none of them has may be left out; one that some lack is None there."""

    columns: dict[str, Sequence[Any]]
    count: int
    where: Callable[[int], str]
    faults: dict[int, str] = field(default_factory=dict)
    """By index. Validation adds to those that the sender's format has found."""

    @classmethod
    def of(cls, objects: Sequence[Any], where: Callable[[int], str], also_known: Iterable[str] = ()) -> "Sent":
        faults = {}
        if set(map(type, objects)) != {dict}:
            faults = {
                index: "a reading must be an object" for index, each in enumerate(objects) if not isinstance(each, dict)
            }
            objects = [each if isinstance(each, dict) else {} for each in objects]
        names = set[str]().union(*objects)
        for unknown in sorted(names.difference(FIELDS, also_known))[:100]:
            faults |= {
                index: f"{quoted(unknown)} is not a known field"
                for index, each in enumerate(objects)
                if unknown in each
            }
        columns: dict[str, Sequence[Any]] = {
            name: [each.get(name) for each in objects] for name in FIELDS if name in names
        }
        return cls(columns, len(objects), where, faults)


class Valid(NamedTuple):
    """Numbers are decimal text, and `read_at` is seconds since 1970. An optional field that none has is empty."""

    columns: dict[str, list[Any]]
    indexes: Sequence[int]
    """Where each stood among those sent."""
    repeated_hour: frozenset[int]
    """Those of the sent indexes whose time could also be an hour later."""


def validate(sent: Sent) -> Valid:
    columns: dict[str, list[Any]] = {}
    for name in FIELDS:
        if name in sent.columns or name in REQUIRED:
            columns[name] = _checked(name, sent.columns.get(name) or [None] * sent.count, sent.faults)
    moments = columns["read_at"]
    doubtful = frozenset(index for index, each in enumerate(moments) if each and each[1])
    columns["read_at"] = [each and each[0] for each in moments]
    indexes: Sequence[int] = range(sent.count)
    if sent.faults:
        is_valid = [index not in sent.faults for index in indexes]
        indexes = list(compress(indexes, is_valid))
        columns = {name: list(compress(column, is_valid)) for name, column in columns.items()}
    return Valid({name: columns.get(name, []) for name in FIELDS}, indexes, doubtful)


def _checked(name: str, column: Sequence[Any], faults: dict[int, str]) -> list[Any]:
    kinds = set(map(type, column))
    if name in _PLAINLY_VALID and not kinds & {type(None), bool, list, dict}:
        texts = list(column) if kinds == {str} else list(map(str, column))
        joined = "\0".join(texts) + "\0"
        if _PLAINLY_VALID[name].fullmatch(joined) and joined.count("\0") == len(texts):
            return texts
    if kinds & {list, dict}:
        column = [_NESTED if isinstance(each, list | dict) else each for each in column]
    results, errors = {}, {}
    for given in set(column):
        try:
            results[given] = _moment(given) if name == "read_at" and given is not None else _field(name, given)
        except ValueError as error:
            results[given], errors[given] = (
                None,
                cause(error.errors()[0]) if isinstance(error, ValidationError) else str(error),
            )
    for index in (index for index, given in enumerate(column) if given in errors) if errors else ():
        faults.setdefault(index, f"{name}: {errors[column[index]]}")
    return list(map(results.__getitem__, column))


def _moment(given: object) -> tuple[float, bool]:
    moment, is_repeated = parse_moment(given)
    return moment.timestamp(), is_repeated


@lru_cache(maxsize=50_000, typed=True)
def _field(name: str, given: object) -> object:
    if given is None and name in REQUIRED:
        raise ValueError("is missing")
    if name == "error_flags" and str(given).strip().upper() in ("", "0", "OK"):
        return None
    if given is _NESTED:
        raise ValueError("must be a single value")
    value = None if given is None else _ADAPTERS[name].validate_python(given)
    return format(value, "f") if name in ("value", "flow_c", "return_c") and value is not None else value
