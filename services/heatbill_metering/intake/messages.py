"""Readings that are pushed, by HTTP, MQTT or Kafka, and files in a meter feed's format."""

import asyncio
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain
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
_SHORTEST_READING_BYTES = 50
_SHORT_PUSH_BYTES = 20_000
"""Even as junk, of which every byte or two is a fault to report, this much takes only a moment."""
_ENVELOPE = {"type": (None, ReadingTaken.topic()), "version": (None, "1")}


def in_blocks(decoded: Iterable[feeds.Decoded]) -> Iterator[Sent]:
    return map(_as_sent, batched(decoded, BLOCK_ROWS))


async def receive(work: Work, content: bytes, format: feeds.Format | None, received_at: datetime | None) -> Receipt:
    """With the time of its arrival, it is a push. Without, it is a file at the command line, which has no limits."""
    format = format or feeds.detect(content)
    if format == "heatbill" and (array := _array_of_readings(content)) is not None:
        return await record(work, Sent.of(array, place), Receipt())
    if received_at is None:
        return await _record_blocks(work, _decoded_blocks(content, format), len(content))
    return await _record_blocks(work, await _pushed_blocks(content, format, received_at), len(content))


async def receive_upload(work: Work, path: Path, format: feeds.Format) -> Receipt:
    return await _record_blocks(work, await each_limited(path.name, _decoded_file, path, format), path.stat().st_size)


async def receive_unanswered(work: Work, messages: Sequence[tuple[str, bytes]], received_at: datetime) -> None:
    """Each with its MQTT topic. What cannot be used is kept for a clerk, since its sender will not hear of it."""
    decoded = [await _decoded(payload, received_at) for _, payload in messages]
    numbered = ((number, reading) for number, readings in enumerate(decoded) for reading in readings)
    first_faults: dict[int, Fault] = {}
    for block in batched(numbered, BLOCK_ROWS):
        message_numbers, readings = zip(*block, strict=True)
        sent = _as_sent(readings)
        await _record_in_turn(work, sent, Receipt())
        for index, fault in sorted(sent.faults.items()):
            if fault:
                first_faults.setdefault(message_numbers[index], fault)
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


async def _record_blocks(work: Work, blocks: Iterable[list[feeds.Decoded]], size_bytes: int) -> Receipt:
    receipt = Receipt.listing_at_most(_most_readings_in(size_bytes))
    for block in blocks:
        await _record_in_turn(work, _as_sent(block), receipt)
    return receipt


async def _record_in_turn(work: Work, sent: Sent, receipt: Receipt) -> None:
    """A block with nothing to store never waits for the database, and would give other requests no turn."""
    await asyncio.sleep(0)
    await record(work, sent, receipt)


def _array_of_readings(content: bytes) -> list[object] | None:
    """For the quick way, which takes all at once. So there must be no more entries than there could be readings."""
    array = _parsed(content) if len(content) < _AT_ONCE_BYTES else None
    return array if isinstance(array, list) and len(array) <= _most_readings_in(len(content)) else None


def _most_readings_in(size_bytes: int) -> int:
    """More entries than this are junk, whose remarks would take a thousand times its size in memory."""
    return max(size_bytes // _SHORTEST_READING_BYTES, _SHORT_PUSH_BYTES // 2)


async def _decoded(payload: bytes, received_at: datetime) -> Iterable[feeds.Decoded]:
    """A payload that is refused as a whole counts as one unusable reading."""
    try:
        return chain.from_iterable(await _pushed_blocks(payload, None, received_at))
    except Refusal as refusal:
        return [feeds.Decoded(Position(1), None, refusal.message)]


async def _pushed_blocks(
    content: bytes, format: feeds.Format | None, received_at: datetime
) -> Iterator[list[feeds.Decoded]]:
    if len(content) <= _SHORT_PUSH_BYTES:
        return _decoded_blocks(content, format, received_at)
    return await each_limited("", _decoded_blocks, content, format, received_at)


def _decoded_file(path: Path, format: feeds.Format) -> Iterator[list[feeds.Decoded]]:
    return _decoded_blocks(path.read_bytes(), format)


def _decoded_blocks(
    content: bytes, format: feeds.Format | None, received_at: datetime | None = None
) -> Iterator[list[feeds.Decoded]]:
    return batched(feeds.decode(content, format=format, received_at=received_at), BLOCK_ROWS)


def _undeliverable(topic: str, payload: bytes, fault: Fault) -> dict[str, object]:
    texts = {"source": topic, "cause": fault.message, "message": readable(payload)}
    # PostgreSQL's text cannot hold a NUL.
    return {"cause_message": fault.message, **{name: text.replace("\0", "\\0") for name, text in texts.items()}}


def _parsed(content: bytes) -> object:
    try:
        return EXACT_JSON.decode(content.decode())
    except (ValueError, RecursionError):
        return None
