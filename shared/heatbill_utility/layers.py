"""Settings come in layers of nested tables: utility.toml lies over what is stored, and that over the defaults.

A layer holds only the keys that someone has given. Tables are merged key by key; a list is one value.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from heatbill_contracts.problems import Refusal
from heatbill_utility.utility import SAMPLE_UTILITY, Utility

Values = dict[str, Any]
Key = tuple[str, ...]


class UnusableSettings(Refusal):
    """The stored settings and utility.toml do not fit together. Work waits until one of them is put right."""


def overlaid(under: Mapping[str, Any], over: Mapping[str, Any]) -> Values:
    """As a JSON merge patch (RFC 7386): None takes a key away. A table that is left empty goes too."""
    merged = dict(under)
    for name, value in over.items():
        if isinstance(value, Mapping):
            below = merged.get(name)
            value = overlaid(below if isinstance(below, Mapping) else {}, value) or None
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = value
    return merged


def flattened(values: Mapping[str, Any]) -> dict[Key, Any]:
    return dict(_leaves(values, ()))


def nested(key: Key, value: object) -> Values:
    """The layer that holds this key alone."""
    first, *inner = key
    return {first: nested(tuple(inner), value) if inner else value}


def put(patch: Values, key: Key, value: object) -> None:
    """Into a patch, where None stays."""
    for name in key[:-1]:
        if not isinstance(patch.get(name), dict):
            patch[name] = {}
        patch = patch[name]
    patch[key[-1]] = value


def value_at(values: Mapping[str, Any], key: Key) -> Any:
    """None if the layer does not speak of it."""
    value: Any = values
    for name in key:
        value = value.get(name) if isinstance(value, Mapping) else None
    return value


def differences(before: Values, after: Values) -> list[Key]:
    old, new = flattened(before), flattened(after)
    return [key for key in old | new if old.get(key) != new.get(key)]


def overlap(one: Key, other: Key) -> bool:
    """Whether they are the same key, or one is within the other."""
    return one[: len(other)] == other[: len(one)]


def utility_of(values: Values) -> Utility:
    """Without a name it is the sample utility, whatever else is given. Raises pydantic's ValidationError."""
    if "name" in values:
        return Utility.model_validate(values)
    sample = {"name": SAMPLE_UTILITY.name, "letterhead": SAMPLE_UTILITY.letterhead}
    nameless = Utility.model_validate(sample | values)
    return nameless.model_copy(update={"sample": True, "is_placeholder": not nameless.sample})


def _leaves(values: Mapping[str, Any], within: Key) -> Iterator[tuple[Key, Any]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, (*within, name))
        else:
            yield (*within, name), value
