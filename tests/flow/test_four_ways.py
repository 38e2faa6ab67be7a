"""Readings by HTTP, Kafka, MQTT and file, and the period closed the moment that the last is acknowledged."""

import asyncio
import json

import pytest

from heatbill_runtime.access import keys
from tests.cli.test_serve import CLOSING
from tests.command import heatbill, serving, wait_for
from tests.feeds import builders
from tests.samples import contract

EACH_WAY = 50
WAYS = ("http", "kafka", "mqtt", "file")


@pytest.mark.kafka
async def test_every_acknowledged_reading_is_in_the_bills(kafka_network, kafka_settings, mosquitto, tmp_path):
    network = kafka_network
    meters = {way: range(10_000_000 + 1000 * n, 10_000_000 + 1000 * n + EACH_WAY) for n, way in enumerate(WAYS)}
    kwh = {str(meter): meter % 10_000 + 1000 for each in meters.values() for meter in each}
    await network.load(
        contracts=[contract(each, meter=each) for each in kwh],
        readings=[f"{each},{day}" for each in kwh for day in ("2024-12-31,0,kWh", "2025-11-30,900,kWh")],
    )
    async with network.database.work(keys.SCHEMA) as work:
        admin, gateway = await keys.create(work, "clerk"), await keys.create(work, "roof", "gateway")

    def last(way):
        return [{"meter_id": str(m), "read_at": "2025-12-31", "value": kwh[str(m)], "unit": "kWh"} for m in meters[way]]

    rows = [";".join(map(str, each.values())) for each in last("file")]
    (tmp_path / "r.csv").write_text("\n".join(["Zähler;Datum;Zählerstand;Einheit", *rows]))
    environment = kafka_settings.environment()
    with serving("serve", "--no-scheduler", env=environment | {"HEATBILL_MQTT": mosquitto.url()}) as (_, client):
        client.headers["Authorization"] = f"Bearer {admin}"

        def has_subscribed():
            mosquitto.publish("meters/probe", b"hello")
            return client.get("/api/readings/attention/undeliverable").json()

        assert "hello" in wait_for(has_subscribed)[0]["what"]
        heatbill("readings", "import", tmp_path / "r.csv", env=environment, check=True)
        client.post("/api/readings", json=last("http"), headers={"Authorization": f"Bearer {gateway}"})
        telegrams = [
            builders.wmbusmeters(each["value"], each["meter_id"], "2025-12-31T23:00:00Z") for each in last("mqtt")
        ]
        mosquitto.publish("meters/heat", *telegrams)
        # The broker's acknowledgement is not ours, which comes once the reading is stored.
        wait_for(lambda: len(client.get("/api/readings", params={"meter_id": meters["mqtt"][-1]}).json()) == 3)
        await network.publish("reading.taken", *(json.dumps(each).encode() for each in last("kafka")))
        assert client.post("/api/runs", json=CLOSING).is_success

        await asyncio.to_thread(wait_for, lambda: any(run["finished"] for run in client.get("/api/runs").json()))
    bills = await network.bills()
    assert {bill.contract_id: (bill.consumption_kwh, bill.estimated) for bill in bills} == {
        each: (amount, False) for each, amount in kwh.items()
    }
