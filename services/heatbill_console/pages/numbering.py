"""The series of invoice numbers: its page, and the form that the guided start shares."""

import re
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import forms
from heatbill_console.language import _
from heatbill_console.visit import Member, Visit
from heatbill_contracts.messages import Code

_NEEDS_NUMBER = Code("typed_format_needs_number", "it must hold {placeholder} exactly once")
_NOT_DIGITS = Code("next_number_not_digits", "enter only the digits of the running number, such as 0043")

_IN_GERMAN = {"{number}": "{Nummer}", "{year}": "{Jahr}", "{yy}": "{JJ}"}
_PLACEHOLDERS = {spelling.lower(): own for own, german in _IN_GERMAN.items() for spelling in (own, german)}

router = APIRouter()


@router.get("/settings/numbers")
async def numbers_page(visit: Member) -> Response:
    return visit.show("numbering", series=await series_for_form(visit))


@router.post("/settings/numbers")
async def save_numbers(visit: Member) -> Response:
    await save_series(visit)
    return visit.go(done=_("The invoice numbers are saved."))


async def series_for_form(visit: Visit) -> dict[str, Any]:
    """What numbering-fields.html needs as `series`."""
    series: dict[str, Any] = await visit.get("billing", "number-series")
    return series | {
        "typed_format": _as_typed(series["format"], visit),
        "typed_number": str(series["next_number"]).zfill(series["digits"]),
    }


async def save_series(visit: Visit) -> None:
    """From the fields of numbering-fields.html. The next number is typed with its zeros, which give the digits."""
    typed, number = visit.form.needed("format"), visit.form.needed("next_number")
    pattern = re.sub(r"\{\w+\}", lambda found: _PLACEHOLDERS.get(found[0].lower(), found[0]), typed)
    if pattern.count("{number}") != 1:
        raise forms.refused("format", _NEEDS_NUMBER(placeholder=_as_typed("{number}", visit)))
    if not re.fullmatch("[0-9]{1,9}", number):
        raise forms.refused("next_number", _NOT_DIGITS())
    before = await series_for_form(visit)
    series = {
        "format": pattern,
        "digits": before["digits"] if number == before["typed_number"] else len(number),
        "restarts_yearly": visit.form.flag("restarts_yearly"),
        "next_number": int(number),
        "year": before["year"],
    }
    await visit.post("billing", "number-series", series, method="PUT")


def _as_typed(pattern: str, visit: Visit) -> str:
    return re.sub(r"\{\w+\}", lambda found: _IN_GERMAN[found[0]], pattern) if visit.language == "de" else pattern
