import asyncio

from tests.samples import contract


def reading(meter_id, read_at, value):
    return {"meter_id": meter_id, "read_at": read_at, "value": str(value), "unit": "kWh"}


async def partitions(network):
    rows = await network.sql("SELECT tableoid::regclass::text, count(*) FROM metering.readings GROUP BY 1")
    return {name.removeprefix("metering.readings_"): count for name, count in rows}


async def test_each_year_has_a_partition_and_typing_errors_share_one(api, network):
    times = ("1971-06-01", "1999-06-01", "2024-12-31T23:59Z", "2025-01-01T00:00Z", "2101-06-01", "2199-06-01")
    reply = await api.post("/api/readings", json=[reading("m", at, n) for n, at in enumerate(times)])
    assert reply.json()["stored"] == 6
    assert await partitions(network) == {"1999": 2, "2024": 1, "2025": 1, "2100": 2}


async def test_many_senders_can_begin_a_new_year_at_once(api, network):
    sent = (api.post("/api/readings", json=[reading(f"m{n}", "2031-06-01", 1)]) for n in range(12))
    assert [reply.status_code for reply in await asyncio.gather(*sent)] == [200] * 12
    assert await partitions(network) == {"2031": 12}


async def test_a_register_is_found_between_readings_that_are_years_apart(network):
    readings = ["m-A,2022-12-31,0,kWh", "m-A,2027-12-31,50000,kWh"]
    await network.load(contracts=[contract("A")], readings=readings)
    await network.close()
    assert [bill.consumption_kwh for bill in await network.bills()] == [10_000]
