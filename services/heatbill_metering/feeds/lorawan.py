"""LoRaWAN uplinks whose payload is M-Bus records: after one format byte (Elvaco), or without one (Sontex)."""

import base64
from datetime import datetime
from typing import NamedTuple

from heatbill_contracts.messages import Code
from heatbill_metering.feeds import records
from heatbill_metering.feeds.fields import Fields, Unusable, moment
from heatbill_metering.feeds.record_list import Record, RecordList, read_records

MAX_PAYLOAD_BYTES = 255

_REGISTER_CODINGS = ("32-bit integer", "8-digit BCD")
_USUAL_QUANTITIES = {
    "Energy",
    "Volume",
    "Power",
    "Volume flow",
    "Flow temperature",
    "Return temperature",
    "Error flags",
    "Fabrication number",
    "Enhanced identification",
    "Time point (date)",
    "Time point (date and time)",
}

_UPLINK_WITHOUT_PAYLOAD = Code("uplink_without_payload", "this event is no uplink with a payload, and is passed over")
_UPLINK_NOT_BASE64 = Code("uplink_not_base64", "the payload is not base64")
_UPLINK_TOO_LONG = Code("uplink_too_long", "the payload is longer than {max_bytes} bytes")
_UPLINK_NOT_MBUS = Code("uplink_not_mbus", "the payload is not M-Bus records, with or without a format byte")
_UPLINK_AMBIGUOUS = Code("uplink_ambiguous", "the payload does not show whether it begins with a format byte")
_UPLINK_WITHOUT_METER = Code("uplink_without_meter", "the uplink names neither a meter nor a DevEUI")


class _Plausibility(NamedTuple):
    """Of one way to read a payload. The first field weighs most."""

    begins_with_register: bool
    usual_records: int
    is_whole: bool


def read_ttn(event: Fields, received_at: datetime | None) -> Fields:
    message = event.get("result", event)  # the storage integration wraps each message
    return _uplink(
        _at(message, "uplink_message", "frm_payload"),
        _at(message, "end_device_ids", "dev_eui"),
        _at(message, "uplink_message", "received_at") or _at(message, "received_at"),
        received_at,
    )


def read_chirpstack(event: Fields, received_at: datetime | None) -> Fields:
    return _uplink(event.get("data"), _at(event, "deviceInfo", "devEui"), event.get("time"), received_at)


def _uplink(payload: object, dev_eui: object, time: object, received_at: datetime | None) -> Fields:
    if not payload or not isinstance(payload, str):
        raise Unusable(_UPLINK_WITHOUT_PAYLOAD())
    try:
        data = base64.b64decode(payload, validate=True)
    except ValueError:
        raise Unusable(_UPLINK_NOT_BASE64()) from None
    if len(data) > MAX_PAYLOAD_BYTES:
        raise Unusable(_UPLINK_TOO_LONG(max_bytes=MAX_PAYLOAD_BYTES))
    found = _records_of(data)
    values = records.measured(found, records.medium_of(found.records))
    # The two servers spell the same DevEUI in different case.
    meter_id = records.identification(found.records) or (dev_eui.upper() if isinstance(dev_eui, str) else None)
    if not meter_id:
        raise Unusable(_UPLINK_WITHOUT_METER())
    read_at = moment(time or (None if received_at else records.clock(found)), received_at)
    return {"meter_id": meter_id, "read_at": read_at, **values}


def _records_of(payload: bytes) -> RecordList:
    """Read from the wrong byte, records can still be well-formed. They are then of odd sizes and quantities."""
    best, other = sorted(map(read_records, (payload, payload[1:])), key=_plausibility, reverse=True)
    if best.broken_at is not None:
        raise Unusable(_UPLINK_NOT_MBUS())
    if best != other and _is_too_close(_plausibility(best), _plausibility(other)):
        raise Unusable(_UPLINK_AMBIGUOUS())
    return best


def _plausibility(found: RecordList) -> _Plausibility:
    begins_with_register = any(map(_is_register, found.records[:1]))
    return _Plausibility(begins_with_register, sum(map(_is_usual, found.records)), found.broken_at is None)


def _is_too_close(best: _Plausibility, other: _Plausibility) -> bool:
    """Between two registers, one record more may be chance."""
    if other.begins_with_register and other.is_whole:
        return best.usual_records - other.usual_records < 2
    return best == other


def _is_register(record: Record) -> bool:
    is_current = record["function"] == "Instantaneous value" and record["storage_number"] == 0
    return is_current and record.get("quantities", [])[:1] == ["Energy"] and record["data_coding"] in _REGISTER_CODINGS


def _is_usual(record: Record) -> bool:
    return bool(record["data_hex"]) and not _USUAL_QUANTITIES.isdisjoint(record.get("quantities", ()))


def _at(value: object, *keys: str) -> object:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value
