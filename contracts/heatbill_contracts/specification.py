"""AsyncAPI and JSON Schema, generated from the events: `python -m heatbill_contracts.specification DIR`.

`promised.json` in that folder lists every field that was ever published. It only grows, and a change
that would break a program written against it is refused.
"""

import json
import re
import sys
from ast import literal_eval
from collections.abc import Iterator
from inspect import getdoc
from pathlib import Path
from typing import Any, get_args

from heatbill_contracts import EVENTS, INBOUND, Event
from heatbill_contracts.customers import MeterRole
from heatbill_contracts.ledger import Account, Kind
from heatbill_contracts.prices import Component

Json = dict[str, Any]
Promises = dict[str, dict[str, str]]
PROMISED = "promised.json"


def _but_opening(choices: object) -> Json:
    return {"enum": [choice for choice in get_args(choices) if not choice.startswith("opening")]}


_EMPTY, _NULL = {"maxItems": 0}, {"const": None}
# By model and field, what version 1 is limited to. An event's `needs_version_2` says the same of one event.
_IN_VERSION_1: dict[str, dict[str, Json]] = {
    "PriceVersion": {
        "valid_from": {"pattern": "-01$"},
        "valid_to": {"description": "The last of a month."},
        "charges": _EMPTY,
        "energy": {"minItems": 1},
        "yearly_prices": {"enum": ["days"]},
        "factors": {"propertyNames": {"enum": list(get_args(Component))}},
    },
    "Tariff": {"charges": _EMPTY},
    "Contract": {
        "quantities": _EMPTY,
        "billed_every": _NULL,
        "instalments_every": _NULL,
        "own_prices": {"allOf": [{"additionalProperties": {"pattern": "^[^-]"}}]},
    },
    "Change": {"price_sheet": _NULL, "own_prices": _NULL},
    "Meter": {"role": {"enum": list(get_args(MeterRole))}},
    "InvoiceIssued": {"kind": {"enum": ["heat", "connection"]}},
    "InvoiceReversed": {"credit_notes": _EMPTY},
    "Entry": {"kind": _but_opening(Kind), "debit": _but_opening(Account), "credit": _but_opening(Account)},
}


def json_schema(event: type[Event], version: int | None = None) -> Json:
    """Of one version, or of all that the event has."""
    schema = event.model_json_schema()
    if version and len(event.versions()) > 1:
        _limit_to(version, schema)
    if event.unknown_fields == "ignore":
        for part in (schema, *schema.get("$defs", {}).values()):
            part.pop("additionalProperties", None)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def asyncapi() -> Json:
    channels, operations, schemas = {}, {}, Json()
    for event in EVENTS:
        schema = json.loads(json.dumps(json_schema(event)).replace("#/$defs/", "#/components/schemas/"))
        del schema["$schema"]
        schemas |= schema.pop("$defs", {}) | {event.__name__: schema}
        payload = {"$ref": f"#/components/schemas/{event.__name__}"}
        message = {"name": event.topic(), "summary": getdoc(event), "payload": payload}
        channels[event.topic()] = {"address": event.topic(), "messages": {event.__name__: message}}
        action = "receive" if event in INBOUND else "send"
        operations[f"{action}{event.__name__}"] = {"action": action, "channel": {"$ref": f"#/channels/{event.topic()}"}}
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "heatbill events", "version": "1"},
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": operations,
        "components": {"schemas": schemas},
    }


def promises() -> Promises:
    """For each event and version, each field's type."""
    schemas = _schemas()
    return {name: dict(_fields(schema, "", schema.get("$defs", {}))) for name, schema in schemas.items()}


def broken(promised: Promises, now: Promises) -> Iterator[str]:
    for name, before in promised.items():
        fields = now.get(name, {})
        for path, kind in before.items():
            if fields.get(path) != kind and not _accepts_more(name, kind, fields.get(path, "")):
                yield f"{name}: {path} was {kind}, and is {fields.get(path, 'gone')}"
        for path in fields.keys() - before.keys():
            parent = path.rpartition(".")[0].removesuffix("[]")
            if fields[path].startswith("required") and (not parent or parent in before):
                yield f"{name}: {path} is new, and must have a default"


def files() -> dict[str, str]:
    documents = {f"{name}.json": schema for name, schema in _schemas().items()}
    documents |= {"asyncapi.json": asyncapi(), PROMISED: promises()}
    return {name: json.dumps(content, indent=2, ensure_ascii=False) + "\n" for name, content in documents.items()}


def _schemas() -> dict[str, Json]:
    versions = ((event, version) for event in EVENTS for version in event.versions())
    return {f"{event.topic()}.v{version}": json_schema(event, version) for event, version in versions}


def _limit_to(version: int, schema: Json) -> None:
    only = {"const": version, "title": "Version", "type": "integer"}
    if version > 1:
        schema["properties"]["version"] = only
        schema["required"].append("version")
        return
    for model in (schema, *schema["$defs"].values()):
        if "event_id" in model.get("properties", {}):  # the event, or one inside it
            model["properties"]["version"] = {"const": version, "default": version} | only
        for name, limits in _IN_VERSION_1.get(model.get("title"), {}).items():
            model["properties"][name] |= limits


def _accepts_more(name: str, before: str, now: str) -> bool:
    """A further value to choose from breaks no program that sends the event. It would break one that reads it."""
    is_inbound = any(name.startswith(f"{event.topic()}.") for event in INBOUND)
    choices = [re.fullmatch(r"(\w+) (\[[^]]*])", kind) for kind in (before, now)]
    if not (is_inbound and choices[0] and choices[1]):
        return False
    return choices[0][1] == choices[1][1] and set(literal_eval(choices[0][2])) <= set(literal_eval(choices[1][2]))


def _fields(schema: Json, path: str, definitions: Json) -> Iterator[tuple[str, str]]:
    for option in _options(schema, definitions):
        for name, field in option.get("properties", {}).items():
            need = "required" if name in option.get("required", []) else "optional"
            yield f"{path}.{name}".lstrip("."), f"{need} {_kind(field, definitions)}"
            yield from _fields(field, f"{path}.{name}", definitions)
        if isinstance(entries := option.get("items") or option.get("additionalProperties"), dict):
            yield from _fields(entries, f"{path}[]", definitions)


def _kind(schema: Json, definitions: Json) -> str:
    def kind(option: Json) -> str:
        if "items" in option:
            return f"array of {_kind(option['items'], definitions)}"
        return str(option.get("enum") or option.get("const") or option.get("format") or option["type"])

    return " or ".join(map(kind, _options(schema, definitions)))


def _options(schema: Json, definitions: Json) -> list[Json]:
    options = schema.get("anyOf", [schema])
    return [definitions[option["$ref"].rpartition("/")[2]] if "$ref" in option else option for option in options]


def main(folder: Path) -> None:
    if (folder / PROMISED).exists() and (
        breaks := list(broken(json.loads((folder / PROMISED).read_bytes()), promises()))
    ):
        sys.exit("\n".join(["Keep the events compatible, or add a new version:", *breaks]))
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files().items():
        (folder / name).write_text(content, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
