import sqlite3
import subprocess
import sys
from contextlib import closing as closed
from decimal import Decimal

import pytest
from aiokafka import AIOKafkaProducer

from heatbill_contracts import ReadingTaken
from tests.command import started
from tests.network import eventually
from tests.samples import ROOT, contract, year_of

BY_HAND = b'{"first_day": "2025-01-01", "last_day": "2025-12-31", "issued_on": "2026-01-13"}'


def reading(day, kwh, meter_id="m-a"):
    return ReadingTaken(meter_id=meter_id, read_at=day, value=kwh, unit="kWh").encode()


async def test_a_closing_written_by_hand_starts_a_run(either_network):
    await either_network.load(contracts=[contract("a")], readings=year_of("a"))

    await either_network.publish("period.closed", BY_HAND)
    await either_network.settle()

    assert [bill.gross for bill in await either_network.bills()] == [Decimal("1624.35")]


async def test_bad_messages_become_dead_letters_and_stop_nothing(either_network):
    await either_network.load(contracts=[contract("a")], readings=year_of("a"))
    bad = [b"\xff\x00 garbage", BY_HAND.replace(b"{", b'{"version": 2, '), BY_HAND.replace(b"{", b'{"contract": "a", ')]

    await either_network.publish("period.closed", *bad, BY_HAND, headers=[("empty", None), ("binary", b"\xff")])
    await either_network.settle()

    assert len(await either_network.bills()) == 1
    reasons = sorted(each.reason for each in await either_network.dead_letters() if each.service == "billing")
    assert [reason[:8] for reason in reasons] == ["contract", "this is ", "version:"]


@pytest.mark.kafka
async def test_metering_catches_up_on_the_readings_topic_before_it_measures(kafka_network):
    kafka_network.database.batch_size = 10
    await kafka_network.load(contracts=[contract("a")])
    await kafka_network.sql(
        "CREATE FUNCTION slowly() RETURNS trigger LANGUAGE plpgsql "
        "AS $$ BEGIN PERFORM pg_sleep(0.3); RETURN NULL; END $$"
    )
    await kafka_network.sql("CREATE TRIGGER slowly AFTER INSERT ON metering.readings EXECUTE FUNCTION slowly()")
    backlog = [reading("2025-01-01", 1, f"other-{number}") for number in range(100)]
    await kafka_network.publish("reading.taken", *backlog, reading("2024-12-31", 0), reading("2025-12-31", 10_000))

    await kafka_network.close()

    assert [bill.consumption_kwh for bill in await kafka_network.bills()] == [10_000]


@pytest.mark.kafka
async def test_readings_sent_in_transactions_count_only_when_committed(kafka_network):
    await kafka_network.load(contracts=[contract("a")])
    topics = kafka_network.installation.topics
    topic = topics.name("reading.taken")
    async with AIOKafkaProducer(bootstrap_servers=topics.servers, transactional_id=topic) as producer:
        async with producer.transaction():
            await producer.send(topic, reading("2024-12-31", 0), partition=0)
            await producer.send(topic, reading("2025-12-31", 10_000), partition=0)
        await producer.begin_transaction()
        await producer.send_and_wait(topic, reading("2025-06-30", 9_999), partition=1)
        await producer.abort_transaction()

    await kafka_network.close()

    assert (len(await kafka_network.bills()), await kafka_network.count("metering.readings")) == (1, 2)


@pytest.mark.kafka
async def test_the_examples_close_a_period_and_book_each_invoice_once(kafka_network, tmp_path):
    env = kafka_network.installation.settings.environment()
    await kafka_network.load(contracts=map(contract, "ab"), readings=year_of("a") + year_of("b", 20_000))
    dates = ["2025-01-01", "2025-12-31", "2026-01-13"]
    subprocess.run([sys.executable, ROOT / "examples/close_period.py", *dates], env=env, check=True)
    await kafka_network.settle()
    await kafka_network.publish("invoice.issued", *(bill.encode() for bill in await kafka_network.bills()))
    topics = kafka_network.installation.topics
    ends = await topics.ends(["invoice.issued"])

    with started(ROOT / "examples/accounting.py", tmp_path / "books", command=[sys.executable], env=env):
        await eventually(lambda: topics.has_reached("example-accounting", ends))

    with closed(sqlite3.connect(tmp_path / "books")) as books:
        assert sorted(books.execute("SELECT net, vat FROM revenue")) == [("1365.00", "259.35"), ("2365.00", "449.35")]
