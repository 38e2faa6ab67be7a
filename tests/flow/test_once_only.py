"""However the events are delivered, the bills are those of the worked case: once each, numbered without gaps."""

import json
from random import Random
from uuid import uuid4

import pytest
from aiokafka import AIOKafkaConsumer

from heatbill_contracts import EVENTS
from heatbill_runtime.workers import Outgoing
from tests.network import closing
from tests.samples import CASES, assert_case

CASE = CASES / "bills-2025"


async def assert_undisturbed(network):
    bills = [bill.model_dump(mode="json") for bill in await network.bills()]
    assert_case(CASE, bills, await network.held())
    run = await network.run()
    assert (run.billed, run.held, run.waiting, run.finished) == (21, 3, 0, True)
    assert await network.count("notifications.messages") == 21
    assert await network.dead_letters() == []


def the_closing():
    event = closing()
    return [Outgoing(event.type, event.key, event.encode())]


async def test_closing_a_period_twice_bills_once(either_network):
    await either_network.load(CASE)
    await either_network.close()
    first = await either_network.bills()

    await either_network.close(issued_on="2026-01-20")

    await assert_undisturbed(either_network)
    assert await either_network.bills() == first


async def test_two_closings_at_the_same_moment_bill_once(either_network):
    await either_network.load(CASE)

    await either_network.publish("period.closed", closing().encode(), closing().encode())
    await either_network.settle()

    await assert_undisturbed(either_network)


async def test_every_event_delivered_twice_takes_effect_once(network):
    await network.load(CASE)
    waiting, delivered = the_closing(), []
    while waiting:
        await network.deliver(waiting + waiting)
        delivered += waiting
        waiting = await network.take_outboxes()

    await network.deliver(delivered)

    assert await network.take_outboxes() == []
    await assert_undisturbed(network)


async def test_business_keys_hold_when_a_repeated_event_has_a_new_id(network):
    def under_new_id(each):
        return each._replace(message=json.dumps(json.loads(each.message) | {"event_id": str(uuid4())}).encode())

    await network.load(CASE)
    waiting = the_closing()
    while waiting:
        await network.deliver(waiting)
        following = await network.take_outboxes()
        await network.deliver([under_new_id(each) for each in waiting])
        waiting = following + await network.take_outboxes()

    await assert_undisturbed(network)


@pytest.mark.parametrize("seed", range(3))
async def test_events_in_any_order_give_the_same_bills(network, seed):
    random = Random(seed)
    await network.load(CASE)
    waiting = the_closing() + await network.take_outboxes()
    while waiting:
        random.shuffle(waiting)
        size = random.randint(1, 12)
        await network.deliver(waiting[:size])
        waiting = waiting[size:] + await network.take_outboxes()

    await assert_undisturbed(network)


@pytest.mark.parametrize(
    "late", ["prices.fixed", "settlements.counted", "consumption.measured", "instalments.totalled"]
)
async def test_a_run_is_unfinished_until_its_last_answer_comes(network, late):
    await network.load(CASE)
    waiting, kept_back = the_closing(), []
    while waiting:
        kept_back += [each for each in waiting if each.topic == late]
        await network.deliver([each for each in waiting if each.topic != late])
        waiting = await network.take_outboxes()
    run = await network.run()
    assert not run.finished
    assert run.waiting == (0 if late == "settlements.counted" else 24)

    await network.deliver(kept_back)
    await network.settle()

    await assert_undisturbed(network)


@pytest.mark.kafka
async def test_every_record_on_kafka_sent_again_backwards_changes_nothing(kafka_network):
    await kafka_network.load(CASE)
    await kafka_network.close()
    topics = kafka_network.installation.topics
    ends = await topics.ends(event.topic() for event in EVENTS)
    async with AIOKafkaConsumer(bootstrap_servers=topics.servers, auto_offset_reset="earliest") as consumer:
        consumer.assign(list(ends))
        records = [await consumer.getone() for _ in range(sum(ends.values()))]
    issued = [each for each in records if each.topic == topics.name("invoice.issued")]
    assert sorted(each.key.decode() for each in issued) == sorted(
        bill.contract_id for bill in await kafka_network.bills()
    )

    for event in reversed(EVENTS):
        again = [each.value for each in reversed(records) if each.topic == topics.name(event.topic())]
        await kafka_network.publish(event.topic(), *again)
    await kafka_network.settle()

    await assert_undisturbed(kafka_network)
    assert sum((await topics.ends(event.topic() for event in EVENTS)).values()) == 2 * len(records)
