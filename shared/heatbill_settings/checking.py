"""Whether settings are valid, with every problem under its key. No rule spans two sections."""

import json
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal, cause, place, refuse
from heatbill_contracts.validation import UNKNOWN_FIELD
from heatbill_settings.slips import slips
from heatbill_utility import SAMPLE_UTILITY, fields, setting
from heatbill_utility.layers import Key, Values, flattened, nested, overlaid, utility_of, value_at
from heatbill_utility.thousands import thousands_points

MAX_STORED_BYTES = 200_000
MAX_PROBLEMS = 100

_TEMPLATES_IN_FILE = Code("templates_only_in_file", "is a folder on the server, so only utility.toml can name it")
_NAME_STAYS = Code("utility_name_stays", "can be changed but not removed; for a trial, set `sample`")
_TOO_LARGE = Code("settings_too_large", "the settings would be larger than the limit of {max_bytes:number} bytes")


def changed(stored: Values, patch: Values, file: Values) -> Values:
    """The stored values after a change, as the models write them. Refuses it with every problem.

    Each value must be valid under the file, and also where the file hides it today. Sections that the change leaves
    alone are not looked at, so that settings with several faults can be mended one section at a time.
    """
    misnamed = {key: problem for key in flattened(patch) if (problem := _misnamed(key))}
    after = overlaid(stored, patch)
    if len(json.dumps(after, default=str)) > MAX_STORED_BYTES:
        raise Refusal(_TOO_LARGE(max_bytes=MAX_STORED_BYTES))
    for key in misnamed:
        after = overlaid(after, nested(key, None))
    refuse([_at(key, why) for key, why in thousands_points(after, stored)][:MAX_PROBLEMS])
    under_file, over_file = (_only(patch, overlaid(*layers)) for layers in ((after, file), (file, after)))
    problems = [*misnamed.values(), *problems_of(under_file), *problems_of(over_file)]
    if "name" in stored and "name" not in after | file:
        problems.append(_at(("name",), _NAME_STAYS()))
    refuse(list(dict.fromkeys(problems))[:MAX_PROBLEMS])

    written = _as_written(after, over_file)
    refuse([_at(key, slip) for key, slip in slips(stored, written)])
    return written


def problems_of(values: Values) -> list[Problem]:
    try:
        utility_of(values)
    except ValidationError as invalid:
        return [_problem(error) for error in invalid.errors()]
    return []


def _misnamed(key: Key) -> Problem | None:
    """The models would not notice a mistyped key that is to be removed."""
    if key[0] == "templates":
        return _at(key[:1], _TEMPLATES_IN_FILE())
    return None if fields.is_known(key) else _at(key, UNKNOWN_FIELD())


def _only(sections: Values, values: Values) -> Values:
    return {name: value for name, value in values.items() if name in sections}


def _as_written(given: Values, valid: Values) -> Values:
    """The given keys alone, with `"21"` as 21 and an IBAN without its spaces."""
    named = {"name": SAMPLE_UTILITY.name} | valid  # without a name, `sample` would be true whatever is given
    written = utility_of(named).model_dump(mode="json", include=set(valid))
    for key, value in flattened(given).items():
        tidy = value_at(written, key)
        given = overlaid(given, nested(key, value if tidy is None else tidy))
    return given


def _at(key: Key, why: str) -> Problem:
    return Problem(place(setting(*key)), why)


def _problem(error: Mapping[str, Any]) -> Problem:
    steps = [step for step in error["loc"] if step != "[key]"]
    first_index = next((index for index, step in enumerate(steps) if isinstance(step, int)), len(steps))
    within_list = [step if isinstance(step, int) else setting(step) for step in steps[first_index:]]
    return Problem(place(setting(*steps[:first_index]), *within_list), cause(error))
