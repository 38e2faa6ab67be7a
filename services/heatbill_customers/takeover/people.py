"""Names and addresses, from however many cells a list spreads them over. Pure."""

import re
from typing import Any

from heatbill_contracts.customers import Contract
from heatbill_contracts.fields import declared
from heatbill_customers.files.cells import read_words
from heatbill_tables import Row

_WORDED = [field for field in declared(Contract) if field.kind in ("choice", "price_sheet", "country", "whole_number")]
_WHOLE_ADDRESS = re.compile(r"(.+?)[,;]? (?:D-)?(\d{5}) (\D.*)")
_POSTCODE_AND_CITY = re.compile(r"(?:D-)?(\d{4,5}),? (\D.*)")


def compose(row: Row) -> None:
    """Turns the row's parts of names and addresses into a contract's fields."""
    for field in _WORDED:
        if field.name in row.values:
            read_words(row, field)
    _name(row.values)
    _address(row.values, "", is_german=row.values.get("country", "DE") == "DE")
    _address(row.values, "supply_", is_german=True)
    if row.values.pop("business", False):
        row.values["consumer"] = False


def complete_house(values: dict[str, Any]) -> None:
    """A house of which the list gives only the street is in its customer's town."""
    if "supply_street" in values and not {"supply_postcode", "supply_city"} & values.keys():
        values |= {f"supply_{part}": values[part] for part in ("postcode", "city") if part in values}


def _name(values: dict[str, Any]) -> None:
    surname, _, first_name = values.pop("name_reversed", "").partition(",")
    parts = (
        values.pop("academic_title", ""),
        values.pop("first_name", first_name.strip()),
        values.pop("name", surname.strip()),
    )
    person = " ".join(filter(None, parts))
    if company := values.pop("company", None):
        values["name"] = company
        values |= {"care_of": person} if person not in ("", company) and "care_of" not in values else {}
    elif person:
        values["name"] = person


def _address(values: dict[str, Any], prefix: str, *, is_german: bool) -> None:
    street, number, postcode, city = (prefix + part for part in ("street", "house_number", "postcode", "city"))
    if postcode not in values and (whole := _WHOLE_ADDRESS.fullmatch(values.get(street, ""))):
        values[street], values[postcode], values[city] = whole.groups()
    if (house_number := values.pop(number, None)) and street in values:
        values[street] += f" {house_number}"
    for one, other in ((city, postcode), (postcode, city)):
        if other not in values and (both := _POSTCODE_AND_CITY.fullmatch(values.get(one, ""))):
            values[postcode], values[city] = both.groups()
    if is_german and re.fullmatch(r"[1-9]\d{3}", values.get(postcode, "")):
        values[postcode] = f"0{values[postcode]}"  # a spreadsheet drops the zero of 01067
