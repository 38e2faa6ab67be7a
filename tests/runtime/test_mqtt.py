import asyncio
import logging
import subprocess
import traceback
from contextlib import asynccontextmanager, suppress

import pytest

from heatbill_contracts.problems import Refusal
from heatbill_runtime import mqtt
from heatbill_runtime.local.child import free_ports


async def until(condition):
    async with asyncio.timeout(10):
        while not condition():
            await asyncio.sleep(0.01)


@pytest.fixture
def listening(mosquitto, caplog):
    """Runs a listener from when it logs `said`, and gives the batches that it has stored."""
    caplog.set_level(logging.INFO, "heatbill")

    @asynccontextmanager
    async def run(url, before_storing=None, said="listening to the MQTT broker\n"):
        batches = []

        async def store(batch):
            if before_storing:
                await before_storing()
            batches.append(batch)

        caplog.clear()
        task = asyncio.create_task(mqtt.listen(url, "heatbill-test", store))
        try:
            await until(lambda: said in caplog.text)
            yield batches
        finally:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task
        assert mosquitto.password not in caplog.text

    return run


def payloads(batches):
    return [payload for batch in batches for _, payload in batch]


async def test_what_is_published_while_we_are_away_arrives_and_what_was_stored_does_not(mosquitto, listening):
    async with listening(mosquitto.url()) as batches:
        mosquitto.publish("other", b"not ours")
        mosquitto.publish("meters/1", b"first")
        await until(lambda: batches)
    assert batches == [[("meters/1", b"first")]]
    sent = [b"%d" % number for number in range(100)]
    mosquitto.publish("meters/2", *sent)
    async with listening(mosquitto.url("meters/%23")) as batches:
        await until(lambda: len(payloads(batches)) >= 100)
    assert payloads(batches) == sent


async def test_a_message_whose_store_was_cancelled_comes_again(mosquitto, listening):
    begun = asyncio.Event()

    async def hang():
        begun.set()
        await asyncio.Future()

    async with listening(mosquitto.url(), hang):
        mosquitto.publish("meters/1", b"once")
        await until(begun.is_set)
    async with listening(mosquitto.url()) as batches:
        await until(lambda: batches)
    assert payloads(batches) == [b"once"]


async def test_a_failing_store_is_tried_until_it_works(mosquitto, listening):
    faults = [OSError("database away"), ValueError("a bug")]

    async def fail_twice():
        if faults:
            raise faults.pop()

    async with listening(mosquitto.url(), fail_twice) as batches:
        mosquitto.publish("meters/1", b"a", b"b")
        await until(lambda: len(payloads(batches)) >= 2)
    assert payloads(batches) == [b"a", b"b"]


async def test_it_outlasts_a_restart_of_the_broker(mosquitto, listening):
    async with listening(mosquitto.url()) as batches:
        mosquitto.restart()
        mosquitto.publish("meters/1", b"after")
        await until(lambda: batches)
    assert payloads(batches) == [b"after"]


@pytest.mark.parametrize(("limit", "value"), [("MAX_BATCH", 3), ("MAX_BATCH_BYTES", 3 * 10)])
async def test_batches_are_bounded(mosquitto, listening, monkeypatch, limit, value):
    monkeypatch.setattr(mqtt, limit, value)
    async with listening(mosquitto.url()) as batches:
        mosquitto.publish("meters/1", *[b"0123456789"] * 30)
        await until(lambda: len(payloads(batches)) == 30)
    assert max(map(len, batches)) == 3


async def test_a_refused_login_is_logged(mosquitto, listening, caplog):
    async with listening(mosquitto.url(password="wrong-word"), said="refused the login"):
        assert "wrong-word" not in caplog.text


async def test_qos_0_is_logged(mosquitto, listening):
    mosquitto.restart("max_qos 0")
    async with listening(mosquitto.url(), said="grants only QoS 0"):
        pass


async def test_senders_at_qos_0_are_stored_and_warned_of_once(mosquitto, listening, caplog):
    async with listening(mosquitto.url()) as batches:
        mosquitto.publish("meters/1", b"safe")
        await until(lambda: batches)
        assert "QoS 0" not in caplog.text
        mosquitto.publish("meters/2", b"a", qos=0)
        await until(lambda: len(payloads(batches)) == 2)
        mosquitto.publish("meters/2", b"b", qos=0)
        await until(lambda: len(payloads(batches)) == 3)
    [warning] = [record.getMessage() for record in caplog.records if record.levelno == logging.WARNING]
    assert "QoS 0" in warning
    assert "meters/2" in warning


async def test_tls_is_verified(mosquitto, listening, tmp_path, monkeypatch):
    [port], key, certificate = free_ports(1), tmp_path / "key", tmp_path / "certificate"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=broker -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    mosquitto.restart(f"listener {port} 127.0.0.1", f"certfile {certificate}", f"keyfile {key}")
    url = f"mqtts://{mosquitto.user}:{mosquitto.password}@127.0.0.1:{port}/meters/#"
    async with listening(url, said="certificate verify failed"):
        pass
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    async with listening(url) as batches:
        mosquitto.publish("meters/1", b"x" * 100_000)
        await until(lambda: batches)
    assert payloads(batches) == [b"x" * 100_000]


def test_the_parts_of_an_address():
    address = mqtt.address_of("mqtts://app@ttn:a%2Fb#c@broker.example/v3/app@ttn/+/#")
    assert address == mqtt.Address(True, "broker.example", 8883, "v3/app@ttn/+/#", "app@ttn", "a/b#c")


@pytest.mark.parametrize(
    "url",
    [
        "http://me:s3cret@127.0.0.1/a",
        "mqtt://me:s3cret@127.0.0.1",
        "mqtt://me:s3cret@/a",
        "mqtt://me:s3cret@127.0.0.1:99999/a",
        "mqtt://me:s3cret/a",
        "mqtt://me:12/s3cret@127.0.0.1/a",
        "mqtt://me:s3cret@127.0.0.1/a/#/b",
        "mqtt://me:s3cret@127.0.0.1/a+",
    ],
)
def test_a_bad_address_is_refused_without_its_password(url):
    with pytest.raises(Refusal) as refusal:
        mqtt.address_of(url)
    assert "s3cret" not in "".join(traceback.format_exception(refusal.value))
