"""LoRaWAN uplinks whose payload is M-Bus records: after one format byte (Elvaco), or without one (Sontex)."""

import base64
import re
from datetime import datetime

from heatbill_contracts.messages import Code
from heatbill_metering.feeds import records
from heatbill_metering.feeds.fields import Fields, Unusable, moment
from heatbill_metering.feeds.record_list import UNREADABLE, Record, RecordList, read_records

MAX_PAYLOAD_BYTES = 255

_ELVACO = "94193A"
"""How this maker's DevEUIs begin."""
_ELVACO_START = re.compile(rb".[\x04\x0c][\x00-\x0f]", re.DOTALL)
"""A format byte, then energy as a 32-bit integer or as eight decimal digits."""
_MAX_COUNT = 10**10
_TOO_FINE = re.compile(r"^.. 0[01289A]$")
"""The header of an energy in mWh or J, or in tens or hundreds of them."""
_FILLERS = b"\x2f" * 8
_ONLY_IN_REQUESTS = ("No data", "Selection for readout")

_UPLINK_WITHOUT_PAYLOAD = Code("uplink_without_payload", "this event is no uplink with a payload, and is passed over")
_UPLINK_NOT_BASE64 = Code("uplink_not_base64", "the payload is not base64")
_UPLINK_TOO_LONG = Code("uplink_too_long", "the payload is longer than {max_bytes} bytes")
_UPLINK_NOT_MBUS = Code("uplink_not_mbus", "the payload is not M-Bus records, with or without a format byte")
_UPLINK_AMBIGUOUS = Code("uplink_ambiguous", "the payload does not show whether it begins with a format byte")
_UPLINK_WITHOUT_METER = Code("uplink_without_meter", "the uplink names neither a meter nor a DevEUI")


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
    dev_eui = dev_eui.upper() if isinstance(dev_eui, str) else ""  # The two servers spell it in different case.
    found = _records_of(data, dev_eui)
    values = records.measured(found, records.medium_of(found.records))
    meter_id = records.identification(found.records) or dev_eui
    if not meter_id:
        raise Unusable(_UPLINK_WITHOUT_METER())
    read_at = moment(time or (None if received_at else records.clock(found)), received_at)
    return {"meter_id": meter_id, "read_at": read_at, **values}


def _records_of(payload: bytes, dev_eui: str) -> RecordList:
    """Read from the wrong byte, records can still be well-formed. So one way counts only if the other cannot be."""
    ways = [payload[1:]] if dev_eui.startswith(_ELVACO) and _ELVACO_START.match(payload) else [payload[1:], payload]
    possible = [read_records(way) for way in ways if _may_be_from_a_meter(way)]
    if not possible:
        raise Unusable(records.ENERGY_MISSING())
    found, *others = possible
    if any(other != found for other in others):
        raise Unusable(_UPLINK_AMBIGUOUS())
    if found.broken_at is not None:
        raise Unusable(_UPLINK_NOT_MBUS())
    return found


def _may_be_from_a_meter(data: bytes) -> bool:
    """Also where it is cut off, so fillers complete its last record."""
    found = read_records(data + _FILLERS).records
    if any(record["data_coding"] in _ONLY_IN_REQUESTS for record in found):
        return False
    return any(map(_can_count, records.registers(found)))


def _can_count(register: Record) -> bool:
    """A meter counts in steps of at least 1 Wh or 1 kJ, in three bytes or more, and up to ten digits."""
    if _TOO_FINE.search(register["header_hex"]):
        return False
    if register["value"]["kind"] == UNREADABLE:
        return True
    data = bytes.fromhex(register["data_hex"])
    if register["data_coding"] == "32-bit real":
        return not any(data) or 1 <= register["value"]["value"] < _MAX_COUNT
    return len(data) >= 3 and ("BCD" in register["data_coding"] or int.from_bytes(data, "little") < _MAX_COUNT)


def _at(value: object, *keys: str) -> object:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value
