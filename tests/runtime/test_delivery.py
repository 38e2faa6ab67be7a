"""The runtime alone, with a service that does nothing but note what it is given."""

import asyncio
from collections import Counter
from dataclasses import replace

import pytest
from aiokafka.admin import RecordsToDelete
from sqlalchemy import text

from heatbill_cli.installation import open_installation
from heatbill_contracts import ReadingTaken, SheetPublished
from heatbill_contracts.problems import Refusal
from heatbill_runtime import dead_letters
from heatbill_runtime.faults import pauses
from heatbill_runtime.service import Subscription
from heatbill_runtime.settings import Settings
from heatbill_runtime.workers import relay
from tests.network import eventually


def note(name):
    return ReadingTaken(meter_id=name, read_at="2025-01-01", value=0, unit="kWh")


@pytest.fixture
async def noting(either_network):
    """`faults[name]` are raised, one for each attempt, after the batch has been written."""
    network = either_network
    network.faults, network.batches = {}, []
    await network.sql("CREATE TABLE notes (name text)")

    async def handle(work, events):
        names = [event.meter_id for event in events]
        network.batches.append(names)
        await work.session.exec(
            text("INSERT INTO notes SELECT unnest(CAST(:names AS text[]))"), params={"names": names}
        )
        for name in names:
            if network.faults.get(name):
                raise network.faults[name].pop()

    async def send(*names):
        async with network.database.work("metering") as work:
            await work.publish(map(note, names))
        await network.settle()

    async def noted():
        return Counter(name for (name,) in await network.sql("SELECT name FROM notes"))

    metering = next(each for each in network.services if each.name == "metering")
    network.services = network.installation.services = [
        replace(metering, subscriptions=[Subscription(ReadingTaken, handle)])
    ]
    network.send, network.noted = send, noted
    return network


async def test_a_message_that_fails_once_and_the_one_after_it_each_count_once(noting):
    noting.faults = {"a": [RuntimeError("once")] * 2}
    await noting.send("a", "b")
    assert (await noting.noted(), await noting.dead_letters()) == (Counter("ab"), [])


@pytest.mark.parametrize("either_settings", [pytest.param("kafka", marks=pytest.mark.kafka)], indirect=True)
async def test_events_that_expire_while_a_service_is_down_leave_a_dead_letter(noting):
    topics = noting.installation.topics
    await noting.publish("reading.taken", note("a").encode())
    await noting.settle()
    await noting.publish("reading.taken", note("b").encode(), note("c").encode())
    ends = await topics.ends(["reading.taken"])
    await topics._admin.delete_records({part: RecordsToDelete(end) for part, end in ends.items() if end})

    await noting.publish("reading.taken", note("d").encode())
    await noting.settle()

    [letter] = await noting.dead_letters()
    assert (await noting.noted(), letter.code, letter.params) == (Counter("ad"), "events_expired", {"count": 2})


async def test_a_passing_fault_is_retried_for_as_long_as_it_takes_on_every_partition(noting):
    noting.faults = {"c": [ConnectionResetError()] * 5}
    await noting.send(*"abcdefgh")
    assert (await noting.noted(), await noting.dead_letters()) == (Counter("abcdefgh"), [])
    assert max(map(len, noting.batches)) > 1


async def test_a_bad_message_stops_no_other_and_can_be_replayed(noting):
    noting.faults = {"c": [ValueError("not yet")] * 50}
    await noting.send(*"abcde")
    [letter] = await noting.dead_letters()
    assert (await noting.noted(), letter.reason) == (Counter("abde"), "ValueError: not yet")

    def replay():
        return dead_letters.resolve(noting.database, noting.services, letter.letter_id, replay=True)

    with pytest.raises(Refusal, match="still fails"):
        await replay()
    noting.faults = {}
    assert (await replay(), await replay()) == (True, False)
    assert (await noting.noted(), await noting.dead_letters()) == (Counter("abcde"), [])
    if topics := noting.installation.topics:
        assert sum((await topics.ends(["message.rejected"])).values()) == 1


async def test_a_shutdown_in_the_middle_of_a_handler_loses_nothing(noting):
    noting.faults = {"a": [ConnectionResetError()] * 1000}
    sending = asyncio.create_task(noting.send("a", "b"))
    await eventually(lambda: asyncio.sleep(0, len(noting.faults["a"]) < 999))
    sending.cancel()
    await asyncio.gather(sending, return_exceptions=True)
    assert "a" not in await noting.noted()

    noting.faults = {}
    await noting.settle()

    assert await noting.noted() == Counter("ab")


async def test_an_event_is_sent_only_if_its_transaction_commits_however_late(noting):
    async with noting.database.work("metering") as late:
        await late.publish([note("late")])
        async with noting.database.work("metering") as undone:
            await undone.publish([note("undone")])
            await undone.session.rollback()
        await noting.send("early")
        assert await noting.noted() == {"early": 1}
    await noting.settle()
    assert await noting.noted() == {"early": 1, "late": 1}


async def test_an_event_too_large_for_kafka_is_refused_before_it_blocks_the_outbox(network):
    async with network.database.work("tariffs") as work:
        with pytest.raises(Refusal, match="larger than the limit"):
            await work.publish([SheetPublished.model_construct(sheet_id="x" * 1_000_000)])


@pytest.mark.kafka
async def test_a_database_on_kafka_refuses_an_embedded_process(kafka_network):
    with pytest.raises(Refusal, match="runs on Kafka"):
        async with open_installation(Settings(database=kafka_network.installation.settings.database), []):
            pass


def test_the_pause_doubles_up_to_half_a_minute():
    waits = pauses()
    assert [next(waits) for _ in range(12)] == [0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4, 12.8, 25.6, 30, 30]


async def test_a_second_relay_does_not_overtake_the_first(network):
    network.database.batch_size = 1
    async with network.database.work("metering") as work:
        await work.publish([first := note("a"), second := note("a")])
    sent, is_sending = [], asyncio.Event()

    async def send(batch):
        sent.extend(outgoing.message for outgoing in batch)

    async def send_slowly(batch):
        is_sending.set()
        await asyncio.sleep(0.5)
        await send(batch)

    slow = asyncio.create_task(relay(network.database, "metering", send_slowly))
    await is_sending.wait()
    await asyncio.gather(slow, relay(network.database, "metering", send))

    assert sent == [first.encode(), second.encode()]
