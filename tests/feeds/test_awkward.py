"""What real meters send, and a decoder can get wrong without noticing."""

import base64
import json
import random

import pytest

from tests.feeds import builders as b
from tests.feeds.test_formats import DATA, IN_WH, results

CLOCK = bytes([0x04, 0x6D, 30, 12, 1 << 5 | 15, 3 << 4 | 12])  # year 3 × 8 + 1
AT_THE_CLOCK = IN_WH | {"read_at": "2025-12-15T12:30:00"}
PLAIN, MODE_5, MODE_7 = (bytes.fromhex(header) for header in ("7a01000000", "7a01002005", "7a0100200710"))
LINK, AUTHENTICATION = bytes.fromhex("8c2001"), bytes.fromhex("900f002c2501000000") + bytes(8)
CIPHER = bytes(range(100, 132))


def codes(content, **options):
    return [getattr(result, "code", None) for result in results(content, **options)]


@pytest.mark.parametrize("carrier", [b.wired_frame, b.wireless_frame])
@pytest.mark.parametrize(
    "record",
    [
        "3c2a ddb4ebdd",  # the power, as an error code in place of decimal digits
        "0b3b bdebdd",
        "046f 01000000",  # a reserved quantity
        "02fc 03485225 74 0100",  # a unit in plain text, before its extension
        "02fc 74 03485225 0100",  # and after it
        "0dfd11 03414243",
    ],
)
def test_a_record_that_cannot_be_read_costs_no_other(carrier, record):
    assert results(carrier(bytes.fromhex(record) + DATA + CLOCK), received_at=None) == [AT_THE_CLOCK]


def test_an_error_code_in_the_register_is_named_and_no_later_record_takes_its_place():
    assert codes(b.wired_frame(bytes.fromhex("0c06 ddb4ebdd") + DATA)) == ["mbus_register_in_error"]


def test_records_that_break_off_are_the_cause_of_what_is_missing():
    assert results(b.wired_frame(DATA + CLOCK[:-1])) == [IN_WH]
    assert codes(b.wired_frame(DATA + CLOCK[:-1]), received_at=None) == ["mbus_records_invalid"]
    assert codes(b.wired_frame(CLOCK + DATA[:5])) == ["mbus_records_invalid"]


@pytest.mark.parametrize("length", [0x68, 0x7B, 0x7D, 0x80, 0xE5, 0xFB])
@pytest.mark.parametrize("framed", [bytes, b.in_format_a, b.in_format_b])
def test_a_wireless_telegram_is_read_whatever_its_length(length, framed):
    telegram = framed(b.wireless_frame(DATA.rjust(length - 14, b"\x2f")))
    assert results(telegram.hex().encode()) == [IN_WH]
    assert results(telegram + b"\xe5" + telegram) == [IN_WH] * 2


def test_a_wrong_checksum_of_a_wireless_block_is_damage():
    telegram = bytearray(b.in_format_a(b.wireless_frame(DATA)))
    telegram[20] ^= 1
    assert codes(telegram.hex().encode()) == ["mbus_frame_damaged"]


@pytest.mark.parametrize(
    "layers",
    [MODE_5, LINK + MODE_5, AUTHENTICATION + MODE_7, LINK + AUTHENTICATION + MODE_7, bytes.fromhex("8d200101020320")],
)
def test_an_encrypted_telegram_is_called_encrypted(layers):
    assert codes(b.telegram(layers + CIPHER)) == ["mbus_frame_encrypted"]


@pytest.mark.parametrize("layers", [b"\x78", LINK + PLAIN, LINK + AUTHENTICATION + PLAIN, bytes.fromhex("7a01000005")])
def test_a_plain_telegram_is_read_under_any_layers(layers):
    assert results(b.telegram(layers + DATA)) == [IN_WH]


def test_a_radio_converter_passes_on_its_meters_number_and_medium():
    assert results(b.telegram(b.wired_frame(DATA)[6:-2], "99999999", medium=0x37)) == [IN_WH]


@pytest.mark.parametrize("layers", [b"\x79", b"\xa0", bytes.fromhex("90020200") + PLAIN])
def test_compact_proprietary_and_continued_telegrams_are_named(layers):
    assert codes(b.telegram(layers + DATA)) == ["mbus_frame_not_supported"]


@pytest.mark.parametrize(
    ("medium", "name", "cause"),
    [
        (0x02, "electricity", "this is an electricity meter"),
        (0x03, "gas", "this is a gas meter"),
        (0x08, "heat cost allocation", "this is a heat cost allocator"),
        (0x0A, "cooling load volume at outlet", "this is a cooling meter"),
    ],
)
def test_the_energy_of_another_medium_is_no_heat(medium, name, cause):
    for content in (
        b.wired_frame(DATA, medium=medium),
        b.wireless_frame(DATA, medium=medium),
        b.elvaco_raw(DATA, medium=medium),
        b.elvaco_decoded(1, status=name).replace(b"status", b"device-type"),
        b.wmbusmeters(1, media=name),
        b.ttn(DATA + b"\x07\x79" + b.bcd(b.METER) + bytes([0x21, 0x04, 1, medium])),
    ):
        assert results(content) == [cause]


def test_an_electricity_meter_in_the_fixed_format_is_no_heat_meter():
    frame = b.long_frame(b"\x08\x01\x73" + b.bcd(b.METER) + b"\x01\x00\x85\x29" + b.bcd("00008012") + bytes(4))
    assert codes(frame) == ["electricity_meter"]


ANOTHER_MAKER = "70B3D50000000001"


def uplink(payload, dev_eui=ANOTHER_MAKER):
    return json.dumps({"deviceInfo": {"devEui": dev_eui}, "data": base64.b64encode(payload).decode()}).encode()


def payloads():
    """Each with its register in kWh, which comes first, as it does from real meters."""
    chance = random.Random(1)
    for kwh in [*range(20), *(chance.randrange(10**6) for _ in range(30))]:
        for register in (b.records(kwh), b"\x0c\x06" + b.bcd(f"{kwh:08}")):
            volume = b"\x04\x14" + chance.randrange(10**5).to_bytes(4, "little")
            yield kwh, register + volume + DATA[6:]


@pytest.mark.parametrize(
    ("format_byte", "dev_eui"),
    [
        *((format_byte, ANOTHER_MAKER) for format_byte in ("", "00", "01", "05", "0f", "15", "1f", "3f")),
        *((format_byte, b.DEV_EUI) for format_byte in ("", "00", "03", "04", "05", "06", "0a", "0c", "1e")),
    ],
)
def test_an_uplink_is_read_with_or_without_a_format_byte(format_byte, dev_eui):
    for kwh, payload in payloads():
        assert results(uplink(bytes.fromhex(format_byte) + payload, dev_eui)) == [IN_WH | {"value": str(kwh * 1000)}]


@pytest.mark.parametrize("format_byte", ["", "01", "03", "04", "05", "06", "0c", "15"])
def test_an_uplink_gives_its_own_register_or_none_in_any_order_and_wherever_it_is_cut_off(format_byte):
    for kwh, payload in payloads():
        reordered = payload[6:] + payload[:6]
        for sent in (reordered, *(payload[:length] for length in range(2, 14))):
            [result] = results(uplink(bytes.fromhex(format_byte) + sent))
            assert not isinstance(result, dict) or result["value"] == str(kwh * 1000), sent.hex(" ")


def test_an_uplink_that_a_meter_may_mean_in_both_ways_is_refused():
    # 60 Wh and a volume, or a format byte, 0x04000000 kWh and a maximum flow temperature.
    assert codes(uplink(bytes.fromhex("04 04 06 00 00 00 04 13 5b 28 00 00"))) == ["uplink_ambiguous"]


def test_an_uplink_that_is_cut_off_is_not_read_from_another_byte():
    # From its second byte on, it happens to be whole, with another energy.
    payload = bytes.fromhex("04 06 00 00 00 00 44 06 2b e1 00 00 42 6c 6f 00 05 5b 59")
    assert codes(uplink(payload)) == ["uplink_not_mbus"]
