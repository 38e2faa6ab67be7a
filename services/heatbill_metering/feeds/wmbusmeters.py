"""The JSON of wmbusmeters, whose drivers each name the same things differently."""

from datetime import datetime

from heatbill_contracts.messages import Code
from heatbill_metering.feeds import media
from heatbill_metering.feeds.fields import (
    VOLUME_MISSING,
    Fields,
    Unusable,
    energy,
    extras,
    has_counted,
    is_energy,
    moment,
    volume,
)

# Those that say "heat" come first, because a combined meter's plain total may include cooling.
_REGISTERS = ("total_heating", "total_heat_energy", "heat", "total_energy_consumption", "total_energy", "total")
_VOLUMES = ("total_m3", "total_volume_m3", "total_l")
_FLOW = ("flow_temperature_c", "supply_temperature_c", "forward_c", "flow_c", "t1_temperature_c")
_RETURN = ("return_temperature_c", "return_c", "t2_temperature_c")

_TELEGRAM_WITHOUT_METER = Code("telegram_without_meter", "the meter's id is missing")
_TELEGRAM_WITHOUT_ENERGY = Code("telegram_without_energy", "there is no energy register, such as total_kwh")


def read(telegram: Fields, received_at: datetime | None) -> Fields:
    meter_id = telegram.get("id")
    if not isinstance(meter_id, str) or not meter_id.strip():
        raise Unusable(_TELEGRAM_WITHOUT_METER())
    medium = str(telegram.get("media"))
    media.refuse_others(medium)
    status = _first(telegram, ("status", "current_status"))
    errors = [status] if isinstance(status, str) and status.strip().upper() != "OK" else []
    reading: Fields = {"meter_id": meter_id, "read_at": moment(telegram.get("timestamp"), received_at)}
    heat = _energy_name(telegram)
    if media.names_water(medium) and not (heat and has_counted(telegram[heat])):
        return reading | _volume(telegram) | extras(None, None, errors)
    if heat is None:
        raise Unusable(_TELEGRAM_WITHOUT_ENERGY())
    register = energy(telegram[heat], heat.rpartition("_")[2])
    return reading | register | extras(_first(telegram, _FLOW), _first(telegram, _RETURN), errors)


def _energy_name(telegram: Fields) -> str | None:
    candidates = []
    for name, value in telegram.items():
        stem, _, unit = name.rpartition("_")
        if stem in _REGISTERS and value is not None and unit not in ("m3", "l"):
            candidates.append((not is_energy(unit), _REGISTERS.index(stem), unit, name))
    return min(candidates)[-1] if candidates else None


def _volume(telegram: Fields) -> Fields:
    for name in _VOLUMES:
        if telegram.get(name) is not None:
            return volume(telegram[name], name.rpartition("_")[2])
    raise Unusable(VOLUME_MISSING())


def _first(telegram: Fields, names: tuple[str, ...]) -> object:
    return next((telegram[name] for name in names if telegram.get(name) is not None), None)
