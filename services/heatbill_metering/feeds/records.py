"""Choosing among the data records of M-Bus (EN 13757-3), as pymbusparser lists them."""

import struct
from decimal import Decimal

from heatbill_contracts.messages import Code, Message
from heatbill_metering.feeds import media
from heatbill_metering.feeds.fields import (
    EXACT,
    VOLUME_MISSING,
    Fields,
    Unusable,
    energy,
    extras,
    has_counted,
    mbus_errors,
    number,
    volume,
)
from heatbill_metering.feeds.record_list import UNREADABLE, Record, RecordList, with_value_one

_UNITS = {"W.h": "Wh", "[Btu_IT]": "Btu"}
# Any other qualifier makes it something else: cooling energy, a limit, a pulse value, the maker's own.
_HARMLESS = {"Accumulation only if value is positive", "Non metric units"}

_MBUS_RECORDS_INVALID = Code("mbus_records_invalid", "this is not valid M-Bus ({detail})")
ENERGY_MISSING = Code("mbus_energy_missing", "there is no record of the current heat energy")
_MBUS_REGISTER_IN_ERROR = Code("mbus_register_in_error", "the meter sends an error code in place of its register")


def measured(found: RecordList, medium: int | None, status: int = 0) -> Fields:
    """Only the medium makes a volume the register, since a heat meter has one too."""
    media.refuse_others(medium)
    records = found.records
    flags = _current(records, "Error flags")
    errors = mbus_errors(status, int.from_bytes(_data(flags), "little") if flags else 0)
    heat = _current(records, "Energy")
    if medium in media.WATER and not (heat and has_counted(_register(heat))):
        if (water := _current(records, "Volume")) is None:
            raise Unusable(damage(found) or VOLUME_MISSING())
        return volume(_register(water), water.get("unit") or "") | extras(None, None, errors)
    if heat is None:
        raise Unusable(damage(found) or ENERGY_MISSING())
    unit = heat.get("unit") or ""
    return energy(_register(heat), _UNITS.get(unit, unit)) | extras(
        _celsius(_current(records, "Flow temperature")), _celsius(_current(records, "Return temperature")), errors
    )


def registers(records: list[Record]) -> list[Record]:
    """Those among which `measured` chooses, for records without a frame."""
    quantities = ("Energy", "Volume") if medium_of(records) in media.WATER else ("Energy",)
    return [record for quantity in quantities if (record := _current(records, quantity))]


def damage(found: RecordList) -> Message | None:
    """Where the records break off, that is why something is missing."""
    if found.broken_at is None:
        return None
    return _MBUS_RECORDS_INVALID(detail=f"the records break off at byte {found.broken_at + 1}")


def medium_of(records: list[Record]) -> int | None:
    """For records without a frame: the last byte of a 64-bit identification."""
    record = _current(records, "Enhanced identification")
    if record is None or record["data_coding"] != "64-bit integer" or len(data := _data(record)) != 8:
        return None
    return data[7]


def identification(records: list[Record]) -> str | None:
    for name in ("Enhanced identification", "Fabrication number"):
        record = _current(records, name)
        if record is None or not (data := _data(record)):
            continue
        # With 64 bits, the number's eight digits are followed by maker, version and medium.
        if name == "Enhanced identification" and record["data_coding"] == "64-bit integer":
            return data[3::-1].hex().upper()
        if "BCD" in record["data_coding"]:
            return data[::-1].hex().upper()
        if record["data_coding"].endswith("integer"):
            return f"{int.from_bytes(data, 'little'):08}"
        if record["value"]["kind"] == "text":
            return str(record["value"]["value"])
    return None


def clock(found: RecordList) -> object:
    record = _current(found.records, "Time point (date and time)")
    if record is None and (cause := damage(found)):
        raise Unusable(cause)
    if record is None or record["value"]["kind"] != "datetime":
        return None
    data = _data(record)
    invalid = data[1 if len(data) == 6 else 0] & 0x80  # the library passes over this bit of the minute
    return None if invalid else record["value"].get("value")


def _current(records: list[Record], quantity: str) -> Record | None:
    for record in records:
        if (
            record["function"] == "Instantaneous value"
            and record["storage_number"] == record["tariff"] == record["subunit"] == 0
            and [name for name in record.get("quantities", ()) if name not in _HARMLESS] == [quantity]
        ):
            return record
    return None


def _data(record: Record) -> bytes:
    return bytes.fromhex(record["data_hex"])


def _register(record: Record) -> object:
    if record["value"]["kind"] == UNREADABLE:
        raise Unusable(_MBUS_REGISTER_IN_ERROR())
    return _value(record)


def _value(record: Record) -> object:
    if record["value"]["kind"] != "float":
        return record["value"].get("value") if record["value"]["kind"] == "decimal" else None
    # The library leaves a real number unscaled. The same header on the integer 1 tells the scale.
    one = with_value_one(bytes.fromhex(record["header_hex"]))
    real, scale = _shortest(_data(record)), number(one["value"].get("value")) if one else None
    return None if real is None or scale is None else str(EXACT.multiply(real, scale))


def _shortest(bits: bytes) -> Decimal | None:
    """The shortest decimal with these 32 bits: the meter's 1.1, and not 1.10000002384."""
    if len(bits) != 4 or not abs(real := struct.unpack("<f", bits)[0]) < 1e30:
        return None
    if real.is_integer():
        return Decimal(int(real))
    spellings = (f"{real:.{digits}g}" for digits in range(1, 10))
    return Decimal(next(text for text in spellings if struct.pack("<f", float(text)) == bits))


def _celsius(record: Record | None) -> object:
    return _value(record) if record and record.get("unit") == "Cel" else None
