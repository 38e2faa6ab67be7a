"""Readings that are pushed, by HTTP, MQTT or Kafka, and files in a meter feed's format."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path

from heatbill_contracts import ReadingTaken
from heatbill_contracts.problems import Refusal, place
from heatbill_metering import feeds
from heatbill_metering.feeds.objects import EXACT_JSON
from heatbill_metering.feeds.positions import Position
from heatbill_metering.intake.receipts import Receipt
from heatbill_metering.intake.storing import record
from heatbill_metering.intake.validation import Fault, Sent
from heatbill_metering.tables import Undeliverable
from heatbill_runtime.consumer import readable
from heatbill_runtime.database import Work
from heatbill_tables.batches import batched
from heatbill_tables.blocks import BLOCK_ROWS
from heatbill_tables.limited import each_limited

_AT_ONCE_BYTES = 4_000_000
_ENVELOPE = {"type": (None, ReadingTaken.topic()), "version": (None, "1")}


def in_blocks(decoded: Iterable[feeds.Decoded]) -> Iterator[Sent]:
    return map(_as_sent, batched(decoded, BLOCK_ROWS))


async def receive(work: Work, content: bytes, format: feeds.Format | None, received_at: datetime | None) -> Receipt:
    receipt = Receipt()
    format = format or feeds.detect(content)
    if format == "heatbill" and len(content) < _AT_ONCE_BYTES and isinstance(array := _parsed(content), list):
        return await record(work, Sent.of(array, place), receipt)
    for sent in in_blocks(feeds.decode(content, format=format, received_at=received_at)):
        await record(work, sent, receipt)
    return receipt


async def receive_upload(work: Work, path: Path, format: feeds.Format) -> Receipt:
    receipt = Receipt()
    for block in await each_limited(path.name, _decoded_blocks, path, format):
        await record(work, _as_sent(block), receipt)
    return receipt


def _decoded_blocks(path: Path, format: feeds.Format) -> Iterator[list[feeds.Decoded]]:
    return batched(feeds.decode(path.read_bytes(), format=format), BLOCK_ROWS)


async def receive_unanswered(work: Work, messages: Sequence[tuple[str, bytes]], received_at: datetime) -> None:
    """Each with its MQTT topic. What cannot be used is kept for a clerk, since its sender will not hear of it."""
    decoded, message_numbers = list[feeds.Decoded](), list[int]()
    for number, (_, payload) in enumerate(messages):
        readings = _decoded(payload, received_at)
        decoded += readings
        message_numbers += [number] * len(readings)
    first_faults: dict[int, Fault] = {}
    for block_number, sent in enumerate(in_blocks(decoded)):
        await record(work, sent, Receipt())
        for index, fault in sorted(sent.faults.items()):
            if fault:
                first_faults.setdefault(message_numbers[block_number * BLOCK_ROWS + index], fault)
    await work.insert(
        Undeliverable, [_undeliverable(*messages[number], fault) for number, fault in first_faults.items()]
    )


async def take_plain_readings(work: Work, messages: Sequence[bytes]) -> Sequence[bytes]:
    """The topic's shortcut. It leaves what is faulty, and corrections, which the inbox must keep from repeating."""
    objects = [parsed if isinstance(parsed, dict) else {} for parsed in map(_parsed, messages)]
    sent = Sent.of(objects, str, also_known=("event_id", *_ENVELOPE))
    for index, reading in enumerate(objects):
        if (
            reading.get("correction")
            or reading.get("type") not in _ENVELOPE["type"]
            or reading.get("version") not in _ENVELOPE["version"]
        ):
            sent.faults[index] = None  # left for the ordinary way
    await record(work, sent, Receipt())
    return [messages[index] for index in sorted(sent.faults)]


def _as_sent(block: Sequence[feeds.Decoded]) -> Sent:
    sent = Sent.of([reading.fields or {} for reading in block], lambda index: block[index].where)
    sent.faults |= {index: Fault(reading.cause) for index, reading in enumerate(block) if reading.cause}
    return sent


def _decoded(payload: bytes, received_at: datetime) -> list[feeds.Decoded]:
    """A payload that is refused as a whole counts as one unusable reading."""
    try:
        return list(feeds.decode(payload, received_at=received_at))
    except Refusal as refusal:
        return [feeds.Decoded(Position(1), None, refusal.message)]


def _undeliverable(topic: str, payload: bytes, fault: Fault) -> dict[str, object]:
    texts = {"source": topic, "cause": fault.message, "message": readable(payload)}
    # PostgreSQL's text cannot hold a NUL.
    return {"cause_message": fault.message, **{name: text.replace("\0", "\\0") for name, text in texts.items()}}


def _parsed(content: bytes) -> object:
    try:
        return EXACT_JSON.decode(content.decode())
    except (ValueError, RecursionError):
        return None
