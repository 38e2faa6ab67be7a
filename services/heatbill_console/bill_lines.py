"""A heat bill's lines and water registers, from the API's JSON, in the page's language."""

from collections.abc import Mapping
from typing import Any

from heatbill_console.language import PageLanguage
from heatbill_contracts.billing import LinePart
from heatbill_pricing import lines


def calculation(language: PageLanguage, line: Mapping[str, Any]) -> str:
    parts = [LinePart.model_validate(part, extra="ignore") for part in line["parts"]]
    return lines.calculation(parts, line["time"], language.number, language.unit)
