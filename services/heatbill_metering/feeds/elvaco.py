"""The value reports of Elvaco's CMe gateways. Their times are the gateway's local time."""

import re
from collections.abc import Iterator
from datetime import datetime

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_metering.feeds import frames, mbus, media
from heatbill_metering.feeds.fields import (
    VOLUME_MISSING,
    Decoded,
    Fields,
    Unusable,
    attempt,
    energy,
    extras,
    has_counted,
    mbus_errors,
    moment,
    volume,
)
from heatbill_metering.feeds.positions import Position
from heatbill_metering.feeds.text import lines

HEADER = re.compile(r'^[ "]*#serial-number[ "]*;', re.MULTILINE | re.IGNORECASE)
RAW_ROW = re.compile(
    r'^(?:[^;\n]*;){3}[ "\d]*;[ "]*[0-3]8[0-9a-f]{2}7[0-9a-f]{21,}[ ";]*$', re.MULTILINE | re.IGNORECASE
)

# A column is "description,unit,function,tariff,subunit,storage".
_CURRENT = re.compile(r"([a-z-]+)(?: no-error)?,([^,]*),inst-value,0,0,0", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_ROUNDED = re.compile(r"[\d,.]+[eE][-+]?\d+")
_Columns = dict[str, tuple[int, str]]

_NOT_ELVACO_RAW = Code("not_elvaco_raw", "this is no raw Elvaco report, whose rows are gateway;meter;time;telegram;hex")
_NOT_ELVACO_DECODED = Code(
    "not_elvaco_decoded", "this is no decoded Elvaco report, whose header starts with #serial-number;"
)
_ELVACO_ROW_MALFORMED = Code("elvaco_row_malformed", "the row is not gateway;meter;time;telegram;hex")
_ELVACO_TELEGRAM_MALFORMED = Code("elvaco_telegram_malformed", "the telegram is not up to 255 pairs of hex digits")
_ELVACO_ROW_WITHOUT_HEADER = Code("elvaco_row_without_header", "there is no header above this row")
_ELVACO_ROW_WIDTH = Code("elvaco_row_width", "the row has {cells} cells, but its header has {header_cells}")
_ELVACO_ENERGY_MISSING = Code("elvaco_energy_missing", "there is no value for energy,Wh,inst-value,0,0,0")
_REGISTER_CHANGED_BY_SPREADSHEET = Code(
    "register_changed_by_spreadsheet",
    "a spreadsheet may have grouped or rounded {register:quoted}; use the gateway's own file",
)
_ELVACO_METER_MISSING = Code("elvaco_meter_missing", "the meter's number is missing")


def read_raw(text: str) -> Iterator[Decoded]:
    if ";" not in text:
        raise Refusal(_NOT_ELVACO_RAW())
    return (attempt(position, _raw, cells) for position, cells in _rows(text) if not cells[0].startswith("#"))


def read_decoded(text: str) -> Iterator[Decoded]:
    if not HEADER.search(text):
        raise Refusal(_NOT_ELVACO_DECODED())
    return _under_headers(text)


def _rows(text: str) -> Iterator[tuple[Position, list[str]]]:
    for position, line in lines(text):
        cells = [cell.strip(' \t\xa0"') for cell in line.split(";")]
        if any(cells):
            yield position, cells


def _raw(cells: list[str]) -> Fields:
    if len(cells) < 5 or any(cells[5:]):
        raise Unusable(_ELVACO_ROW_MALFORMED())
    try:
        frame = frames.wired(bytes.fromhex(cells[4]))
    except ValueError:
        raise Unusable(_ELVACO_TELEGRAM_MALFORMED()) from None
    return mbus.read_frame(frame, datetime.fromisoformat(moment(cells[2]))) | {"meter_id": _meter(cells[1])}


def _under_headers(text: str) -> Iterator[Decoded]:
    columns: _Columns = {}
    width = 0
    for position, cells in _rows(text):
        if cells[0].lower() == "#serial-number":
            columns, width = {}, len(";".join(cells).rstrip(";").split(";"))
            for index, cell in enumerate(cells):
                name, unit = match.groups() if (match := _CURRENT.fullmatch(cell)) else (cell, "")
                columns.setdefault(name.lower(), (index, unit))
        elif not columns:
            yield Decoded(position, None, _ELVACO_ROW_WITHOUT_HEADER())
        elif len(cells) < width or any(cells[width:]):
            # It is cut off, perhaps within a number, or it belongs to another header.
            yield Decoded(position, None, _ELVACO_ROW_WIDTH(cells=len(cells), header_cells=width))
        else:
            yield attempt(position, _decoded, columns, cells)


def _decoded(columns: _Columns, cells: list[str]) -> Fields:
    def cell(name: str) -> str:
        return cells[columns[name][0]] if name in columns else ""

    def celsius(name: str) -> str | None:
        return cell(name).replace(",", ".") if name in columns and columns[name][1].endswith("C") else None

    def bits(name: str) -> int:
        return int(cell(name)) % 2**64 if re.fullmatch(r"-?[0-9]{1,20}", cell(name)) else 0

    media.refuse_others(cell("device-type"))
    errors = mbus_errors(bits("status"), bits("error-flags-dev-spec"))
    if media.names_water(cell("device-type")) and not has_counted(cell("energy").replace(",", ".")):
        values = _volume(cell("volume"), columns) | extras(None, None, errors)
    else:
        values = _energy(cell("energy"), columns) | extras(celsius("flow-temp"), celsius("return-temp"), errors)
    return {"meter_id": _meter(cell("device-identification")), "read_at": moment(cell("created")), **values}


def _energy(register: str, columns: _Columns) -> Fields:
    if not register:
        raise Unusable(_ELVACO_ENERGY_MISSING())
    if _GROUPED.fullmatch(register) or _ROUNDED.fullmatch(register):
        raise Unusable(_REGISTER_CHANGED_BY_SPREADSHEET(register=register))
    return energy(register.replace(",", "."), columns["energy"][1])


def _volume(register: str, columns: _Columns) -> Fields:
    """In m³, three decimals are the litres, and no group of thousands."""
    if not register:
        raise Unusable(VOLUME_MISSING())
    unit = columns["volume"][1]
    if _ROUNDED.fullmatch(register) or (unit.lower() == "l" and _GROUPED.fullmatch(register)):
        raise Unusable(_REGISTER_CHANGED_BY_SPREADSHEET(register=register))
    return volume(register.replace(",", "."), unit)


def _meter(address: str) -> str:
    """A secondary address has eight digits, so zeros that a spreadsheet dropped can be put back."""
    if not address:
        raise Unusable(_ELVACO_METER_MISSING())
    return address.zfill(8) if address.isdecimal() else address
