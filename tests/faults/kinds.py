"""The kinds of fault. Each prepares, waits for `round.moment()`, strikes, and returns when all processes are back."""

import asyncio
import json
from collections import Counter
from functools import partial
from uuid import UUID

from aiokafka import AIOKafkaConsumer, TopicPartition

from heatbill_cli import wiring
from heatbill_runtime.embedded import consumers_of
from tests.faults.outside import patiently
from tests.faults.processes import EMBEDDED


async def kill(service, round):
    victim = await round.moment(service)
    round.fleet.kill(victim)
    round.mailbox.allowed_repeats += victim.service in ("notifications", EMBEDDED)
    await round.fleet.start(service)


async def add_consumer(round):
    service = round.busy_service()
    await round.moment(service)
    await round.fleet.start(service)
    await asyncio.sleep(1)  # so that it gets partitions before the next fault may take it away


async def remove_consumer(round):
    victim = await round.moment(round.busy_service())
    await round.fleet.stop(victim)
    if len(round.fleet.of(victim.service)) < 2:
        await round.feeding
        await round.fleet.start(victim.service)


async def restart_broker(round):
    await round.moment()
    await round.kafka.kill()
    await round.kafka.start()


async def kill_leader(round):
    """Of three brokers, the one that leads most partitions. The work must get done before it is back."""
    while any(len(partition["isr"]) < 3 for partition in await patiently(round.kafka.partitions)):
        await asyncio.sleep(0.5)
    [(node_id, _)] = Counter(partition["leader"] for partition in await round.kafka.partitions()).most_common(1)
    await round.moment()
    await round.kafka.nodes[node_id].kill()
    await round.feeding
    await round.until_idle()
    await round.kafka.nodes[node_id].start()


async def upgrade(round):
    """The earlier release is killed in the middle of billing, and this one takes over its data and its topics."""
    await round.first_bill()
    await round.moment("billing")
    round.allow_repeats()
    round.fleet.kill(*round.fleet.running)
    await round.upgrade()


async def exhaust_quota(round):
    await round.next_mail(lambda connection, content: "550 5.4.5 Daily user sending limit exceeded")


async def cut_mail_connection(round):
    def take_and_hang_up(connection, content):
        round.mailbox.allowed_repeats += 1
        connection.transport.abort()
        return round.mailbox.take(content)

    await round.next_mail(take_and_hang_up)


async def kill_senders(round):
    """After the mail server has taken a mail, and before it says so."""
    senders = round.fleet.of("notifications")

    def take_and_kill(connection, content):
        round.allow_repeats()
        round.fleet.kill(*senders)
        return round.mailbox.take(content)

    if await round.next_mail(take_and_kill):
        await round.fleet.start(*(sender.service for sender in senders))


async def restart_database(round):
    await round.moment()
    round.allow_repeats()
    await round.postgres.stop()
    await round.postgres.start()


async def kill_database(round):
    await round.moment()
    round.allow_repeats()
    await round.postgres.kill()
    await round.postgres.start()


async def send_duplicates(round):
    records = await patiently(partial(_latest_records, round, 10)) if round.kafka else []
    round.random.shuffle(records)
    await round.moment()
    await round.outside.publish(records)
    for events in round.outside.acknowledged[-3:]:
        await round.outside.post(events)


async def send_garbage(round):
    random, records = round.random, []
    for topic in random.sample(_topics(round), 3):
        noise = random.randbytes(40)
        for value in (noise, None, b"[]", b'{"type": "%b", "meter_id": "%b' % (topic.encode(), noise.hex().encode())):
            records.append((topic, random.randbytes(4), value))
    await _send_unusable(round, records)


async def send_unknown_version(round):
    """Real events under new ids, which would take effect again if the version were overlooked."""
    records = []
    for topic, key, value in await patiently(partial(_latest_records, round, 1)):
        if (topic, value or b"") not in round.outside.garbage:
            changes = {"version": 3, "event_id": str(UUID(int=round.random.getrandbits(128)))}
            records.append((topic, key, json.dumps(json.loads(value) | changes).encode()))
    await _send_unusable(round, records)


async def replay(round):
    """As an operator would: Kafka moves the offsets of a group only while it has no members."""
    topics = round.installation.topics

    async def rewind(group, topic):
        async with AIOKafkaConsumer(bootstrap_servers=topics.servers, group_id=group, enable_auto_commit=False) as each:
            partitions = [TopicPartition(topic, number) for number in range(round.fleet.settings.partitions)]
            each.assign(partitions)
            await each.commit(dict.fromkeys(partitions, 0))

    await round.moment()
    await round.fleet.stop(*round.fleet.running)
    for consumer in consumers_of(round.installation.database, round.installation.services):
        await patiently(partial(rewind, topics.name(consumer.name), topics.name(consumer.topic)))
    await round.fleet.start(*wiring.NAMES * 2)


async def _send_unusable(round, records):
    await round.moment()
    await round.outside.publish(records)
    round.outside.garbage |= {(topic, value or b"") for topic, _, value in records}


def _topics(round):
    return sorted({each.event.topic() for service in round.installation.services for each in service.subscriptions})


async def _latest_records(round, count):
    """Of each partition of each topic that a service listens to."""
    topics, records = round.installation.topics, []
    ends = {partition: end for partition, end in (await topics.ends(_topics(round))).items() if end}
    names = {topics.name(topic): topic for topic in _topics(round)}
    async with AIOKafkaConsumer(bootstrap_servers=topics.servers, fetch_max_wait_ms=10) as reader:
        reader.assign(list(ends))
        for partition, end in ends.items():
            reader.seek(partition, max(0, end - count))
        while len(records) < sum(min(count, end) for end in ends.values()):
            for partition, fetched in (await reader.getmany(timeout_ms=100)).items():
                wanted = (each for each in fetched if each.offset < ends[partition])
                records += ((names[each.topic], each.key, each.value) for each in wanted)
    return records


OF_MAIL = {
    "exhaust the mail quota": exhaust_quota,
    "cut a mail's connection": cut_mail_connection,
    "kill -9 in mid-mail": kill_senders,
}
"""They fall into the run, where mails are sent."""
_ANYWHERE = {
    "restart the database": restart_database,
    "kill -9 the database": kill_database,
    "send duplicates": send_duplicates,
    **OF_MAIL,
}
ON_KAFKA = {
    **{f"kill -9 {service}": partial(kill, service) for service in wiring.NAMES},
    "kill -9 the broker": restart_broker,
    **_ANYWHERE,
    "add a consumer": add_consumer,
    "remove a consumer": remove_consumer,
    "send garbage": send_garbage,
    "send an unknown version": send_unknown_version,
    "replay every topic": replay,
}
WHEN_EMBEDDED = {"kill -9 serve": partial(kill, EMBEDDED), **_ANYWHERE}
ON_A_CLUSTER = {"kill -9 the leader": kill_leader} | {
    name: fault for name, fault in ON_KAFKA.items() if fault is not restart_broker
}
UPGRADE = ("upgrade", upgrade)
SLOW = {"kill -9 the broker", "kill -9 the leader", "replay every topic"}
"""Once in a round. Each takes as long as five of the others."""
