"""utility.toml. It may be partial, since the stored settings can hold the rest."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import RootModel, ValidationError

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal, cause, explain, field, place, refuse
from heatbill_tables import read_toml
from heatbill_utility.accounting import ACCOUNT_TOO_LONG
from heatbill_utility.layers import Values, utility_of
from heatbill_utility.thousands import thousands_points
from heatbill_utility.utility import Utility

_NO_FOLDER = Code("no_templates_folder", "{folder} is not a folder")


def load_utility(path: Path | None) -> Utility:
    """From the file alone, for where nothing is stored."""
    try:
        return utility_of(read_utility_file(path))
    except ValidationError as error:
        raise Refusal(*explain(error.errors(), path.name if path else "")) from None


def read_utility_file(path: Path | None) -> Values:
    """What the file says. Refuses every mistake that no stored setting could make up for."""
    if path is None:
        return {}
    values = read_toml(path, RootModel[dict[str, Any]]).root
    refuse([Problem(place(path.name, *map(field, key)), why) for key, why in thousands_points(values)])
    try:
        utility_of(values)
    except ValidationError as invalid:
        if not all(map(_may_be_stored, invalid.errors())):
            refuse(explain(invalid.errors(), path.name))
    if "templates" not in values:
        return values
    folder = (path.parent / values["templates"]).resolve()
    if not folder.is_dir():
        raise Refusal(Problem(place(path.name, field("templates")), _NO_FOLDER(folder=folder)))
    return values | {"templates": folder}


def _may_be_stored(error: Mapping[str, Any]) -> bool:
    """A section's missing key, or a longer account_length."""
    is_missing_key = error["type"] == "missing" and len(error["loc"]) == 2
    return is_missing_key or cause(error).code == ACCOUNT_TOO_LONG.name
