"""The settings' forms, derived from the models. An empty field is a setting that is not stored."""

from dataclasses import dataclass, replace
from typing import Any

from heatbill_console.forms import Form
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal, place, refuse
from heatbill_contracts.validation import MISSING
from heatbill_utility import setting
from heatbill_utility.fields import Kind, SettingField, all_fields
from heatbill_utility.layers import Key, Values, flattened, put, value_at

_ROW_TWICE = Code("setting_row_twice", "has two rows for {row:and}")
_YEARLY = ("network.years", "network.co2_eur_per_t", "network.degree_days")
"""These have a page of their own, whose entries win over all settings."""
_SET_ELSEWHERE = ("guide", "backups")


def _section_of(field: SettingField) -> str:
    """The name and the sample mark stand with the letterhead."""
    return field.key[0] if len(field.key) > 1 else "letterhead"


SECTIONS = list(dict.fromkeys(_section_of(field) for field in all_fields() if field.key[0] not in _SET_ELSEWHERE))


@dataclass(frozen=True)
class Control:
    """A setting on its page."""

    field: SettingField
    stored: Any
    fixed: Any
    fixed_by: str | None
    """The file or variable that wins. Of a table, it fixes only its own rows."""
    is_needed: bool = False
    """A step of the guide cannot do without it."""

    @property
    def is_for_oauth(self) -> bool:
        return self.field.name.startswith("mail.oauth_")

    @property
    def stored_rows(self) -> dict[Key, Any]:
        return flattened(self.stored or {})

    @property
    def fixed_rows(self) -> dict[Key, Any]:
        return flattened(self.fixed or {})


def controls(section: str, overview: dict[str, Any]) -> list[Control]:
    """The sample mark comes last, since it is seldom wanted."""
    shown = [field for field in all_fields() if _section_of(field) == section and field.name not in _YEARLY]
    return [_control(field, overview) for field in sorted(shown, key=lambda field: field.name == "sample")]


def control_for(name: str, overview: dict[str, Any], *, is_needed: bool) -> Control:
    [field] = [field for field in all_fields() if field.name == name]
    return replace(_control(field, overview), is_needed=is_needed)


def patch_from(form: Form, controls: list[Control]) -> Values:
    """Refuses with all that cannot be read. The service checks the rest."""
    patch: Values = {}
    problems = []
    for control in controls:
        try:
            for key, value in _entered(form, control).items():
                put(patch, key, value)
        except Refusal as refusal:
            problems += [Problem(place(setting(*control.field.key)), problem.cause) for problem in refusal.problems]
    refuse(problems)
    return patch


def _control(field: SettingField, overview: dict[str, Any]) -> Control:
    stored = value_at(overview["stored"], field.key)
    for source, values in overview["fixed"].items():
        if (fixed := value_at(values, field.key)) is not None:
            return Control(field, stored, fixed, source)
    return Control(field, stored, None, None)


def _entered(form: Form, control: Control) -> dict[Key, Any]:
    field = control.field
    if field.row_kinds:
        rows = dict.fromkeys(control.stored_rows.keys() - control.fixed_rows.keys()) | _rows(form, field)
        return {(*field.key, *row): value for row, value in rows.items()}
    if control.fixed_by:
        return {}
    if control.is_needed and not form.text(field.name):
        raise Refusal(MISSING())
    if field.is_list:
        return {field.key: _list(form, field) or None}
    if field.choices:
        chosen = form.text(field.name)
        return {field.key: next((choice for choice in field.choices if str(choice) == chosen), chosen or None)}
    return {field.key: _value(form, field.name, field.kind)}


def _list(form: Form, field: SettingField) -> list[Any]:
    entries = [_value(form, f"{row}value", field.kind) for row in form.rows(field.name)]
    if not (field.length and any(entries)):
        return list(filter(None, entries))
    # An empty box shows its default, so that is what is meant.
    defaults = field.default or [None] * field.length
    filled = [entry or default for entry, default in zip(entries, defaults, strict=False)]
    if None in filled:
        raise Refusal(MISSING())
    return filled


def _rows(form: Form, field: SettingField) -> dict[Key, str]:
    rows: dict[Key, str] = {}
    for row in form.rows(field.name):
        cells = [_value(form, f"{row}{column}", kind) for column, kind in enumerate((*field.row_kinds, field.kind))]
        if not (given := list(filter(None, cells))):
            continue
        if len(given) < len(cells):
            raise Refusal(MISSING())
        *key, value = given
        if tuple(key) in rows:
            raise Refusal(_ROW_TWICE(row=key))
        rows[tuple(key)] = value
    return rows


def _value(form: Form, name: str, kind: Kind) -> str | None:
    if kind == "number":
        return form.number(name)
    text = form.text(name)
    return (text.replace(",", ".") if kind == "fraction" else text) or None
