"""Whatever comes in, a Refusal before the first reading is the only exception, and fields are exact text."""

import json
import re
from datetime import datetime
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatbill_contracts.metering import LEVEL_PER
from heatbill_contracts.problems import Refusal
from heatbill_metering.feeds import Format, decode, detect
from tests.feeds import builders as b
from tests.feeds.test_awkward import AUTHENTICATION, CLOCK, LINK, PLAIN
from tests.feeds.test_formats import DATA, NOW, OWN, TEXTS
from tests.mutations import mutations

HEADERS = ["0406", "0506", "0c06", "0d06", "055b", "046d", "066d", "0779", "0d78", "02fd17", "0586", "04fb", "84"]
RECORD = st.builds(lambda header, data: bytes.fromhex(header) + data, st.sampled_from(HEADERS), st.binary(max_size=8))
RECORDS = st.lists(RECORD | st.just(b.records(1)), max_size=5).map(b"".join)
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=4,
)
SEEDS = [content for _, content, _ in TEXTS] + [b.wired_frame(DATA), b.wireless_frame(DATA), b"[%s,%s]" % (OWN, OWN)]


def check(content, format=None, received_at=None):
    try:
        found = decode(content, format=format, received_at=received_at)
    except Refusal:
        return
    for _, fields, cause in found:
        assert (fields is None) != (cause is None)
        if fields and (format or detect(content)) != "heatbill":
            assert all(isinstance(value, str) for value in fields.values())
            assert re.fullmatch(r"-?\d+(\.\d+)?", fields["value"])
            assert fields["unit"] in LEVEL_PER
            datetime.fromisoformat(fields["read_at"])


@given(st.binary(), st.sampled_from([None, *get_args(Format)]))
def test_noise(content, format):
    check(content, format)


@pytest.mark.parametrize("seed", SEEDS, ids=range(len(SEEDS)))
def test_a_mutated_feed(seed):
    for damaged in mutations(seed):
        check(damaged)
        check(damaged + seed, detect(seed), NOW)


@pytest.mark.parametrize(
    ("carrier", "inside"),
    [
        (b.long_frame, b.wired_frame(DATA + CLOCK)[4:-2]),
        (b.long_frame, b"\x08\x01\x73" + b.bcd(b.METER) + b"\x01\x00\x05\x29" + b.bcd("00008012") + bytes(4)),
        (b.telegram, LINK + AUTHENTICATION + PLAIN + DATA + CLOCK),
        (b.ttn, DATA + CLOCK + bytes.fromhex("0779 1122334421040104 02fd17 0100 0d78 03414243 055b 00008c42")),
    ],
    ids=["wired", "fixed format", "wireless", "uplink"],
)
def test_a_mutated_frame_whose_length_and_checksum_fit(carrier, inside):
    for damaged in mutations(inside):
        check(carrier(damaged[:240]))


@pytest.mark.parametrize("carrier", [b.wired_frame, b.wireless_frame, b.elvaco_raw, b.ttn, b.chirpstack])
@given(RECORDS, st.sampled_from([None, NOW]))
def test_records(carrier, data, received_at):
    check(carrier(data), received_at=received_at)


@pytest.mark.parametrize("seed", [b.wmbusmeters(1, status="OK", flow_c=1), b.ttn(DATA), b.chirpstack(DATA)])
@given(st.data(), JSON)
def test_values_of_the_wrong_kind(seed, data, value):
    event = json.loads(seed)
    event[data.draw(st.sampled_from(list(event)))] = value
    check(json.dumps(event).encode(), detect(seed))
