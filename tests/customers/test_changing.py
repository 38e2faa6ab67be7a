import asyncio

from tests.access.doors import problems
from tests.samples import contract, year_of

EXCHANGE = {"contract_id": "a", "old_meter_id": "m-a", "new_meter_id": "new", "day": "2025-06-30"}


async def test_after_an_exchange_both_meters_count_and_the_order_again_changes_nothing(network, api):
    readings = ["m-a,2024-12-31,100,kWh", "m-a,2025-06-30,700,kWh", "new,2025-06-30,5,kWh", "new,2025-12-31,405,kWh"]
    await network.load(contracts=[contract("a")])
    for _ in range(2):
        assert (await api.post("/api/meter-exchanges", json=EXCHANGE)).status_code == 204
    await network.load(readings=readings)
    await network.close()
    assert [bill.consumption_kwh for bill in await network.bills()] == [600 + 400]
    assert len((await api.get("/api/contract-revisions?contract_id=a")).json()["items"]) == 2


async def test_an_exchange_that_cannot_have_happened_is_refused(network, api):
    await network.load(contracts=map(contract, "ab"), meters=["a,pool,pool,,,"])
    for wrong in (
        {"contract_id": "nobody"},
        {"old_meter_id": "m-b"},
        {"new_meter_id": "m-a"},
        {"new_meter_id": "m-b"},
        {"new_meter_id": "pool"},
        {"day": "2019-12-31"},
    ):
        assert problems(await api.post("/api/meter-exchanges", json=EXCHANGE | wrong)), wrong
    await api.post("/api/meter-exchanges", json=EXCHANGE)
    for wrong in ({"new_meter_id": "third"}, {"old_meter_id": "pool"}):
        assert problems(await api.post("/api/meter-exchanges", json=EXCHANGE | wrong)), wrong


async def test_of_two_clerks_who_saw_one_revision_only_one_saves(network, api):
    await network.load(contracts=[contract("a")])
    await network.settle()
    seen = (await api.get("/api/contracts/a")).json()

    async def save(revision, path="a", **changed):
        return (await api.put(f"/api/contracts/{path}?revision={revision}", json=seen | changed)).status_code

    assert sorted(await asyncio.gather(save(1, name="One"), save(1, name="Two"))) == [204, 422]
    assert [await save(0, name="Three"), await save(2, contract_id="b"), await save(2, name="Three")] == [422, 422, 204]
    assert [await save(revision, "b", contract_id="b", meters=[]) for revision in (1, 0, 0)] == [422, 204, 204]


async def test_a_single_bill_covers_the_days_since_the_last_and_none_twice(network, api):
    order = {"contract_id": "a", "through": "2026-01-10", "issued_on": "2026-01-20"}
    await network.load(contracts=[contract("a")], readings=[*year_of("a"), "m-a,2026-01-10,10400,kWh"])
    assert "no year has been billed" in problems(await api.post("/api/single-bills", json=order))[0]
    await network.close()
    for _ in range(2):
        assert (await api.post("/api/single-bills", json=order)).status_code == 202
        await network.settle()
    # 10 days at 2.00, and 400 kWh at 0.20.
    assert [each["net"] for each in (await api.get("/api/invoices")).json()["items"]] == ["1365.00", "100.00"]
    earlier = await api.post("/api/single-bills", json=order | {"through": "2026-01-05"})
    assert "billed already" in problems(earlier)[0]
