"""The value reports of Elvaco's CMe gateways. Their times are the gateway's local time."""

import re
from collections.abc import Iterator
from datetime import datetime

from heatbill_contracts.problems import Refusal, quoted
from heatbill_metering.feeds import mbus
from heatbill_metering.feeds.fields import Decoded, Fields, Unusable, attempt, energy, extras, mbus_errors, moment
from heatbill_metering.feeds.text import lines

HEADER = re.compile(r'^[ "]*#serial-number[ "]*;', re.MULTILINE | re.IGNORECASE)
RAW_ROW = re.compile(
    r'^(?:[^;\n]*;){3}[ "\d]*;[ "]*[0-3]8[0-9a-f]{2}7[0-9a-f]{21,}[ ";]*$', re.MULTILINE | re.IGNORECASE
)

# A column is "description,unit,function,tariff,subunit,storage".
_CURRENT = re.compile(r"([a-z-]+)(?: no-error)?,([^,]*),inst-value,0,0,0", re.IGNORECASE)
_Columns = dict[str, tuple[int, str]]


def read_raw(text: str) -> Iterator[Decoded]:
    if ";" not in text:
        raise Refusal("this is no raw Elvaco report, whose rows are gateway;meter;time;telegram;hex")
    return (attempt(where, _raw, cells) for where, cells in _rows(text) if not cells[0].startswith("#"))


def read_decoded(text: str) -> Iterator[Decoded]:
    if not HEADER.search(text):
        raise Refusal("this is no decoded Elvaco report, whose header starts with #serial-number;")
    return _under_headers(text)


def _rows(text: str) -> Iterator[tuple[str, list[str]]]:
    for where, line in lines(text):
        cells = [cell.strip(' \t\xa0"') for cell in line.split(";")]
        if any(cells):
            yield where, cells


def _raw(cells: list[str]) -> Fields:
    if len(cells) < 5 or any(cells[5:]):
        raise Unusable("the row is not gateway;meter;time;telegram;hex")
    try:
        frame = mbus.wired(bytes.fromhex(cells[4]))
    except ValueError:
        raise Unusable("the telegram is not up to 255 pairs of hex digits") from None
    return mbus.read_frame(frame, datetime.fromisoformat(moment(cells[2]))) | {"meter_id": _meter(cells[1])}


def _under_headers(text: str) -> Iterator[Decoded]:
    columns: _Columns = {}
    width = 0
    for where, cells in _rows(text):
        if cells[0].lower() == "#serial-number":
            columns, width = {}, len(";".join(cells).rstrip(";").split(";"))
            for index, cell in enumerate(cells):
                name, unit = match.groups() if (match := _CURRENT.fullmatch(cell)) else (cell, "")
                columns.setdefault(name.lower(), (index, unit))
        elif not columns:
            yield Decoded(where, None, "there is no header above this row")
        elif len(cells) < width or any(cells[width:]):
            # It is cut off, perhaps within a number, or it belongs to another header.
            yield Decoded(where, None, f"the row has {len(cells)} cells, but its header has {width}")
        else:
            yield attempt(where, _decoded, columns, cells)


def _decoded(columns: _Columns, cells: list[str]) -> Fields:
    def cell(name: str) -> str:
        return cells[columns[name][0]] if name in columns else ""

    def celsius(name: str) -> str | None:
        return cell(name).replace(",", ".") if name in columns and columns[name][1].endswith("C") else None

    def bits(name: str) -> int:
        return int(cell(name)) % 2**64 if re.fullmatch(r"-?[0-9]{1,20}", cell(name)) else 0

    if cell("device-type").lower().startswith("cool"):
        raise Unusable("this is a cooling meter")
    if not (register := cell("energy")):
        raise Unusable("there is no value for energy,Wh,inst-value,0,0,0")
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}|[\d,.]+[eE][-+]?\d+", register):
        raise Unusable(f"a spreadsheet may have grouped or rounded {quoted(register)}; use the gateway's own file")
    return {
        "meter_id": _meter(cell("device-identification")),
        "read_at": moment(cell("created")),
        **energy(register.replace(",", "."), columns["energy"][1]),
        **extras(
            celsius("flow-temp"), celsius("return-temp"), mbus_errors(bits("status"), bits("error-flags-dev-spec"))
        ),
    }


def _meter(address: str) -> str:
    """A secondary address has eight digits, so zeros that a spreadsheet dropped can be put back."""
    if not address:
        raise Unusable("the meter's number is missing")
    return address.zfill(8) if address.isdecimal() else address
