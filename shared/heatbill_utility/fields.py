"""Each setting that can be stored, as the models declare it. Forms and the command line are derived from these."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from heatbill_utility.layers import Key
from heatbill_utility.utility import Utility

Kind = Literal["text", "number", "fraction", "choice", "record"]

_NOT_STORED = {("templates",), ("logo",), ("is_placeholder",)}
_KINDS: dict[object, Kind] = {str: "text", int: "number", Decimal: "number", bool: "choice"}
_FRACTIONS = ("billing", "month_weights")


@dataclass(frozen=True)
class SettingField:
    key: Key
    kind: Kind
    """Of the value, or of each entry if it is a list or a table."""
    choices: tuple[object, ...]
    default: Any
    """As JSON."""
    is_required: bool
    """Once its section is begun."""
    is_list: bool
    length: int | None
    """Of a list that must have just so many entries."""
    row_kinds: tuple[Kind, ...]
    """For a table, the kinds of the keys that lead to an entry."""

    @property
    def name(self) -> str:
        return ".".join(self.key)


@cache
def all_fields() -> tuple[SettingField, ...]:
    return tuple(field for field in _fields_of(Utility, ()) if field.key not in _NOT_STORED)


def field_for(key: Sequence[str]) -> SettingField | None:
    """The one with this key, or the table that holds it."""
    return next((field for field in all_fields() if tuple(key[: len(field.key)]) == field.key), None)


def is_known(key: Key) -> bool:
    """Whether it names a section, a setting or something in a table."""
    return field_for(key) is not None or any(field.key[: len(key)] == key for field in all_fields())


def _fields_of(model: type[BaseModel], section: Key) -> Iterator[SettingField]:
    hints = get_type_hints(model)
    for name, declared in model.model_fields.items():
        shape = _without_none(hints[name])
        if isinstance(shape, type) and issubclass(shape, BaseModel):
            yield from _fields_of(shape, (*section, name))
        else:
            yield _field((*section, name), shape, declared)


def _field(key: Key, shape: Any, declared: FieldInfo) -> SettingField:
    default = None if declared.is_required() else to_jsonable_python(declared.default)
    row_kinds = []
    while get_origin(shape) is dict:
        row_key, shape = get_args(shape)
        row_kinds.append(_KINDS[row_key])
    is_list = get_origin(shape) in (list, tuple)
    entry = get_args(shape)[0] if is_list else shape
    choices = (True, False) if entry is bool else get_args(entry)
    return SettingField(
        key=key,
        kind="fraction" if key == _FRACTIONS else "choice" if choices else _KINDS.get(entry, "record"),
        choices=choices,
        default=default,
        is_required=declared.is_required(),
        is_list=is_list,
        length=(len(default or ()) or _least_length(declared)) if is_list else None,
        row_kinds=tuple(row_kinds),
    )


def _least_length(declared: FieldInfo) -> int | None:
    annotated = _without_none(declared.annotation)
    limits = [limit for info in getattr(annotated, "__metadata__", ()) for limit in info.metadata]
    return next((limit.min_length for limit in limits if hasattr(limit, "min_length")), None)


def _without_none(shape: Any) -> Any:
    if get_origin(shape) in (Union, UnionType):
        return next(option for option in get_args(shape) if option is not NoneType)
    return shape
