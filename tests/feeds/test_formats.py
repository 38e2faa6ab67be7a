import struct
from datetime import UTC, datetime

import pytest

from heatbill_contracts.problems import Refusal
from heatbill_metering import feeds
from heatbill_metering.feeds import decode, detect
from tests.feeds import builders as b

NOW = datetime(2025, 6, 30, 22, tzinfo=UTC)
DATA = b.records(8012, flow_c=70, return_c=45, meter_id=b.METER)
IN_KWH = {"meter_id": "01234567", "read_at": "2025-06-30T22:00:00+00:00", "value": "8012", "unit": "kWh"}
IN_WH = IN_KWH | {"value": "8012000", "unit": "Wh", "flow_c": "70", "return_c": "45"}
LOCAL = IN_WH | {"read_at": "2025-07-01T00:00:00"}
OWN = b'{"meter_id": "01234567", "read_at": "2025-06-30T22:00:00+00:00", "value": 8012, "unit": "kWh"}'
TEXTS = [
    ("heatbill", OWN + b"\n", IN_KWH),
    ("wmbusmeters", b.wmbusmeters(8012, status="OK", target_kwh=1), IN_KWH),
    ("mbus", b.wired_frame(DATA).hex(" ").encode() + b"\n", IN_WH),
    ("mbus", b.wireless_frame(DATA).hex().encode() + b"\n", IN_WH),
    ("elvaco-raw", b.elvaco_raw(DATA), LOCAL),
    ("elvaco-decoded", b.elvaco_decoded(8012), LOCAL | {"flow_c": "70.5"}),
    ("ttn", b.ttn(DATA, at="2025-06-30T22:00:00.000000123Z"), IN_WH),
    ("chirpstack", b.chirpstack(DATA), IN_WH),
]


def results(content, **options):
    return [each.fields or each.cause for each in decode(content, **{"received_at": NOW} | options)]


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(("format", "content", "fields"), TEXTS)
def test_each_format_is_told_and_read_around_a_bad_line(format, content, fields, encoding):
    text = (content + b"{broken\n" + content).decode("latin-1")
    assert detect((text * 1000).encode(encoding)[:65535]) == format
    first, bad, last = decode(text.encode(encoding), received_at=NOW)
    assert first.fields == last.fields == fields
    assert (bad.where, bad.fields) == (f"line {len(content.splitlines()) + 1}", None)


@pytest.mark.parametrize(
    "content", [b"", b"ID;Datum;Stand\n1;2025-01-01;5\n", b"[Export]\nmeter_id,value\n", b"PK\3\4"]
)
def test_tables_are_not_ours(content):
    assert detect(content) is None


def test_a_table_with_a_telegram_in_its_fifth_column_is_no_elvaco_report():
    assert detect(b"1;2025-01-01;5;kWh;" + b.wired_frame(DATA)[4:-2].hex().encode()) is None


def test_an_array_is_read_around_bad_elements():
    found = list(decode(b'[%s, 7, {"value": 1.}, %s, {"met' % (OWN, OWN)))
    assert [each.fields for each in found] == [IN_KWH, None, None, IN_KWH, None]
    assert found[2].where == "no. 3"


def test_indented_objects_and_exact_numbers():
    assert results(b'{\n "value": 0.12345678901234567890\n}\n' * 2) == [{"value": "0.12345678901234567890"}] * 2


@pytest.mark.parametrize(
    "content",
    [b" ", b"{", b"[" * 100_000, b"[[" + b"x]" * 100_000, b'{"a":' * 101 + b"1" + b"}" * 101, b"\xff\xfe\0"],
    ids=range(6),
)
def test_unreadable_json_is_refused_at_once(content):
    with pytest.raises(Refusal):
        decode(content, format="heatbill")


def test_too_much_is_refused(monkeypatch):
    monkeypatch.setattr(feeds, "MAX_MB", 1)
    with pytest.raises(Refusal, match="1 MB"):
        decode(OWN + b" " * 1_000_000)


@pytest.mark.parametrize(
    ("record", "value", "unit"),
    [
        (b"\x0c\x0e" + b.bcd("00036000"), "36000", "MJ"),
        (b"\x01\xfb\x0d\x02", "8.3736", "MJ"),  # 2 Mcal
        (b"\x05\x06" + struct.pack("<f", 1.1), "1100", "Wh"),
        # Stored, tariff, subunit, maximum and cooling come first.
        (bytes.fromhex("410609 81100609 81400609 110609 01863c09 01863b07"), "7000", "Wh"),
    ],
)
def test_the_register_of_a_frame(record, value, unit):
    assert results(b.wired_frame(record)) == [IN_KWH | {"value": value, "unit": unit}]


def test_binary_frames_are_read_around_a_damaged_one():
    frame = b.wired_frame(DATA)
    found = results(frame + b"\xe5" + frame[:-5] + frame + b.wireless_frame(DATA))
    assert found[:1] + found[2:] == [IN_WH] * 3
    assert "checksum" in found[1]


def test_a_wrapped_hex_dump():
    assert results(b.wired_frame(DATA).hex("\n", -16).encode()) == [IN_WH]


def test_an_old_meters_signature_is_no_cipher():
    frame = b.wired_frame(DATA)
    assert results(b.long_frame(frame[4:17] + b"\xff\xff" + frame[19:-2])) == [IN_WH]


def test_the_old_fixed_format():
    frame = b.long_frame(b"\x08\x01\x73" + b.bcd(b.METER) + b"\x01\x00\x05\x69" + b.bcd("00008012") + bytes(4))
    assert results(frame) == [IN_KWH | {"value": "8012000", "unit": "Wh"}]


def test_the_meters_clock_is_the_last_resort():
    def frame(minute):
        return b.wired_frame(DATA + bytes([0x04, 0x6D, minute, 12, 1 << 5 | 15, 3 << 4 | 12]))  # year 3 × 8 + 1

    assert results(frame(30)) == [IN_WH]
    assert results(frame(30), received_at=None) == [IN_WH | {"read_at": "2025-12-15T12:30:00"}]
    assert results(frame(0x80 | 30), received_at=None) == ["it does not say when it was read"]


@pytest.mark.parametrize(
    ("content", "name", "value"),
    [
        (b.wired_frame(b.records(1, flags=0x8001), status=4), "error_flags", "power low, flags 0x8001"),
        (b.wired_frame(b.records(1, flags=0), status=1), "error_flags", None),
        (b.elvaco_decoded(1, status=16), "error_flags", "temporary error"),
        (b.elvaco_decoded(1, "1234567"), "meter_id", "01234567"),
        (b.wmbusmeters(1, status="DRY"), "error_flags", "DRY"),
        (b.wmbusmeters(1, forward_c=70.25), "flow_c", "70.25"),
        (b.wmbusmeters(None, total_m3=5, total_energy_mj=36000), "unit", "MJ"),
        (b.chirpstack(b.records(1)), "meter_id", b.DEV_EUI),
        (b.ttn(b.records(1) + b"\x07\x79" + b.bcd(b.METER) + b"\x21\x04\x01\x04"), "meter_id", b.METER),
        (b'{"result": %s}' % b.ttn(b.records(1)).strip(), "value", "1000"),
    ],
)
def test_single_fields(content, name, value):
    [fields] = results(content)
    assert fields.get(name) == value


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b.wmbusmeters(None, total_erg=1), "'erg' is not a known unit"),
        (b.wmbusmeters(None, target_kwh=1, current_kwh=1), "no energy register"),
        (b.wmbusmeters(float("nan")), "not a number"),
        (b.wired_frame(b""), "no record"),
        (b.wired_frame(DATA, medium=0x0A), "cooling"),
        (b.wireless_frame(bytes(16), encrypted=True), "encrypted"),
        (b.elvaco_decoded(1, unit="erg"), "'erg'"),
        (b.elvaco_decoded(8012).split(b"2000")[0], "7 cells"),
        (b.elvaco_decoded(8).replace(b"8000", b"8.000"), "spreadsheet"),
        (b.elvaco_decoded(8).replace(b"8000", b"8,016"), "spreadsheet"),
        (b.elvaco_raw(DATA, at="2025-02-30 00:00:00"), "2025-02-30"),
        (b'{"end_device_ids": {}, "join_accept": {}}', "passed over"),
        (b'{"deviceInfo": {}, "devAddr": "01"}', "passed over"),
    ],
)
def test_causes(content, cause):
    [found] = results(content)
    assert cause in found
