"""A volume is a register only where the message says that its meter counts water."""

import pytest

from tests.feeds import builders as b
from tests.feeds.test_formats import results

VOLUME = b"\x04\x13" + (12_345).to_bytes(4, "little")  # litres
WARM = b"\x02\x5b\x37\x00"  # a flow temperature of 55 °C


def identified(medium):
    return b"\x07\x79" + b.bcd(b.METER) + bytes([0x21, 0x04, 1, medium])


def fixed_frame(units):
    return b.long_frame(b"\x08\x01\x73" + b.bcd(b.METER) + b"\x01\x00" + units + b.bcd("00012345") + bytes(4))


def elvaco(device_type, volume="12,345"):
    header = "#serial-number;device-identification;created;device-type;volume,m3,inst-value,0,0,0"
    return f"{header}\n0016000001;{b.METER};{b.LOCAL_TIME};{device_type};{volume}\n".encode()


@pytest.mark.parametrize(
    "content",
    [
        *(b.wired_frame(VOLUME + WARM, medium=medium) for medium in (0x06, 0x07, 0x15, 0x16)),
        b.wired_frame(bytes.fromhex("411309 01933c09") + VOLUME, medium=7),  # stored and backward volumes come first
        b.wired_frame(b.records(0) + VOLUME, medium=6),
        b.wireless_frame(VOLUME, medium=7),
        fixed_frame(b"\xe9\x7e"),
        b.elvaco_raw(VOLUME, medium=6),
        elvaco("warm water (30-90 C)"),
        elvaco("water", "12.345"),
        b.wmbusmeters(None, media="warm water", target_m3=1, total_m3=12.345, flow_temperature_c=127),
        b.wmbusmeters(None, media="cold water", total_l=12345),
        b.ttn(VOLUME + identified(7)),
        b.chirpstack(VOLUME + identified(6)),
    ],
    ids=range(15),
)
def test_a_water_meters_register_is_its_volume(content):
    [fields] = results(content)
    del fields["read_at"]
    assert fields == {"meter_id": b.METER, "value": "12.345", "unit": "m³"}


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b.wired_frame(VOLUME), "mbus_energy_missing"),
        (b.wired_frame(VOLUME, medium=3), "gas_meter"),
        (fixed_frame(b"\x29\x7e"), "mbus_fixed_format"),  # a heat meter's litres
        (b.ttn(VOLUME), "mbus_energy_missing"),
        (b.ttn(VOLUME + identified(4)), "mbus_energy_missing"),
        (elvaco("heat (outlet)"), "elvaco_energy_missing"),
        (b.wmbusmeters(None, total_m3=5), "telegram_without_energy"),
        (b.wmbusmeters(None, media="waste water", total_m3=5), "telegram_without_energy"),
        (b.wired_frame(WARM, medium=7), "volume_missing"),
        (b.wmbusmeters(None, media="water", target_m3=5), "volume_missing"),
        (b.wired_frame(b"\x01\x93\x3d\x09", medium=7), "not_a_water_unit"),  # gallons
        (elvaco("water", "1,23E+04"), "register_changed_by_spreadsheet"),
    ],
    ids=range(12),
)
def test_no_other_volume_is_a_register(content, code):
    [cause] = results(content)
    assert cause.code == code


@pytest.mark.parametrize(
    "content", [b.wired_frame(VOLUME + b.records(8), medium=6), b.wmbusmeters(8, media="hot water", total_m3=5)]
)
def test_a_heat_meter_that_gives_its_medium_as_hot_water_stays_a_heat_meter(content):
    [fields] = results(content)
    assert (fields["value"], fields["unit"]) in (("8000", "Wh"), ("8", "kWh"))
