"""TOML files, read into a model with exact numbers."""

import tomllib
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from heatbill_contracts.problems import Problem, Refusal, explain
from heatbill_tables.encoding import check_size, encoding_of

MAX_TOML_MB = 1
M = TypeVar("M", bound=BaseModel)

_HINT = 'Numbers are written like 1234.56, dates like 2025-12-31, and text in "straight quotes"'


def read_toml(path: Path, model: type[M]) -> M:
    check_size(path, MAX_TOML_MB)
    try:
        content = tomllib.loads(path.read_text(encoding_of(path)), parse_float=Decimal)
    except RecursionError:
        raise Refusal(Problem(path.name, "the brackets are nested too deeply")) from None
    except ValueError as error:
        raise Refusal(Problem(path.name, f"this is not valid TOML: {error}. {_HINT}")) from None
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise Refusal(*explain(error.errors(), path.name)) from None
