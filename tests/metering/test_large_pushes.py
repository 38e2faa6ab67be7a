"""A push that could keep the server busy is decoded under the limits of an upload."""

import json
from datetime import UTC, datetime

import pytest

from heatbill_contracts.problems import Refusal
from heatbill_metering.intake.messages import receive_unanswered
from heatbill_tables import limited
from tests.access import doors
from tests.feeds import builders
from tests.metering.test_intake import reading

READINGS = [reading(meter_id=f"m-{number}") for number in range(1_000)]
LINES = b"".join(builders.wmbusmeters(5, f"{number:08}") for number in range(1_000))


@pytest.fixture
def past_a_limit(monkeypatch):
    def run(name, job):
        raise Refusal("past a limit")

    monkeypatch.setattr(limited, "_run", run)


async def push_by_mqtt(network, *payloads):
    async with network.database.work("metering") as work:
        messages = [(f"meters/{number}", payload) for number, payload in enumerate(payloads)]
        await receive_unanswered(work, messages, datetime.now(UTC))
    return await network.sql("SELECT source, cause FROM metering.undeliverable ORDER BY source")


async def test_only_a_short_push_or_an_array_of_readings_is_decoded_by_the_server_itself(api, past_a_limit):
    for content in (LINES, json.dumps([reading(), *[1] * 30_000])):
        assert doors.problems(await api.post("/api/readings", content=content)) == [": past a limit"]
    for content, count in ((builders.wmbusmeters(5), 1), (json.dumps(READINGS), 1_000)):
        assert (await api.post("/api/readings", content=content)).json()["stored"] == count


async def test_an_mqtt_message_past_a_limit_is_kept_for_a_clerk_and_costs_no_other(network, past_a_limit):
    assert await push_by_mqtt(network, LINES, builders.wmbusmeters(5)) == [("meters/0", "past a limit")]
    assert await network.count("metering.readings") == 1


async def test_a_long_push_is_stored_as_a_short_one_is(network, api):
    receipt = (await api.post("/api/readings", content=LINES + b"x\n")).json()
    assert (receipt["stored"], [remark["where"] for remark in receipt["rejected"]]) == (1_000, ["line 1001"])

    [(source, _)] = await push_by_mqtt(
        network, LINES.replace(b"2025", b"2024"), LINES + b"x\n", builders.wmbusmeters(5)
    )
    assert (source, await network.count("metering.readings")) == ("meters/1", 2_001)


async def test_junk_is_counted_once_ten_thousand_remarks_are_listed(api):
    receipt = (await api.post("/api/readings", json=[reading(), *[1] * 10_005])).json()
    assert (receipt["stored"], len(receipt["rejected"]), receipt["not_listed"]) == (1, 10_000, 5)
