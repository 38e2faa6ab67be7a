"""What meters and gateways send, built from EN 13757 and the makers' descriptions. Registers are in kWh."""

import base64
import json

METER = "01234567"
UTC_TIME = "2025-06-30T22:00:00Z"
LOCAL_TIME = "2025-07-01 00:00:00"
DEV_EUI = "94193A0100000001"


def bcd(digits):
    return bytes.fromhex(digits)[::-1]


def records(kwh, *, flow_c=None, return_c=None, flags=None, meter_id=None):
    """Temperatures are whole degrees."""
    data = b"\x04\x06" + kwh.to_bytes(4, "little")
    for header, value in ((b"\x02\x5b", flow_c), (b"\x02\x5f", return_c), (b"\x02\xfd\x17", flags)):
        if value is not None:
            data += header + value.to_bytes(2, "little")
    return data + (b"\x0c\x78" + bcd(meter_id) if meter_id else b"")


def long_frame(body):
    return bytes([0x68, len(body), len(body), 0x68]) + body + bytes([sum(body) % 256, 0x16])


def wired_frame(data, meter_id=METER, *, status=0, medium=4):
    return long_frame(b"\x08\x01\x72" + bcd(meter_id) + bytes([0x21, 0x04, 1, medium, 1, status, 0, 0]) + data)


def wireless_frame(data, meter_id=METER, *, encrypted=False, medium=4):
    return telegram(b"\x7a\x01\x00" + (b"\x10\x05" if encrypted else b"\0\0") + data, meter_id, medium=medium)


def telegram(layers, meter_id=METER, *, medium=4):
    """A wireless frame without checksums. The layers start at a CI field."""
    body = b"\x44\x21\x04" + bcd(meter_id) + bytes([1, medium]) + layers
    return bytes([len(body)]) + body


def with_crc(block):
    """The complement of the remainder by the polynomial of EN 13757-4."""
    rest = int.from_bytes(block) << 16
    while rest >> 16:
        rest ^= 0x13D65 << rest.bit_length() - 17
    return block + (rest ^ 0xFFFF).to_bytes(2)


def in_format_a(frame):
    return with_crc(frame[:10]) + b"".join(with_crc(frame[at : at + 16]) for at in range(10, len(frame), 16))


def in_format_b(frame):
    """Here the length counts the checksums."""
    if len(frame) <= 126:
        return with_crc(bytes([frame[0] + 2]) + frame[1:])
    return with_crc(bytes([frame[0] + 4]) + frame[1:126]) + with_crc(frame[126:])


def wmbusmeters(kwh, meter_id=METER, at=UTC_TIME, **more):
    """One line. With `kwh` None it has no register."""
    register = {} if kwh is None else {"total_kwh": kwh}
    telegram = {"_": "telegram", "media": "heat", "meter": "any", "id": meter_id, "timestamp": at}
    return json.dumps(telegram | register | more).encode() + b"\n"


def elvaco_raw(data, meter_id=METER, at=LOCAL_TIME, *, medium=4):
    return f"0016000001;{meter_id};{at};00;{wired_frame(data, meter_id, medium=medium)[4:-2].hex()}\r\n".encode(
        "latin-1"
    )


def elvaco_decoded(kwh, meter_id=METER, at=LOCAL_TIME, *, flow_c="70,5", return_c="45,0", status=0, unit="Wh"):
    """A header and one row. The register is `kwh` × 1000, whatever the unit is called."""
    cells = {
        "#serial-number": "0016000001",
        "device-identification": meter_id,
        "created": at,
        "value-data-count": "00",
        "status": status,
        f"energy,{unit},inst-value,0,0,1": 1,
        f"energy,{unit},inst-value,0,0,0": kwh * 1000,
        "flow-temp,°C,inst-value,0,0,0": flow_c,
        "return-temp,°C,inst-value,0,0,0": return_c,
    }
    return f"{';'.join(cells)}\r\n{';'.join(map(str, cells.values()))}\r\n".encode("latin-1")


def ttn(data, dev_eui=DEV_EUI, at=UTC_TIME):
    uplink = {"f_port": 2, "frm_payload": base64.b64encode(b"\x15" + data).decode(), "received_at": at}
    return json.dumps({"end_device_ids": {"dev_eui": dev_eui}, "uplink_message": uplink}).encode() + b"\n"


def chirpstack(data, dev_eui=DEV_EUI, at=UTC_TIME):
    event = {"time": at, "deviceInfo": {"devEui": dev_eui.lower()}, "fPort": 2}
    return json.dumps(event | {"data": base64.b64encode(b"\x15" + data).decode()}).encode() + b"\n"
