"""Readings that are pushed, by HTTP, MQTT or Kafka, and files in a meter feed's format."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import islice

from heatbill_contracts import ReadingTaken
from heatbill_contracts.problems import Refusal
from heatbill_metering import feeds
from heatbill_metering.feeds.objects import EXACT_JSON
from heatbill_metering.intake.storing import Receipt, record
from heatbill_metering.intake.validation import Sent
from heatbill_metering.tables import Undeliverable
from heatbill_runtime.consumer import readable
from heatbill_runtime.database import Work
from heatbill_tables.blocks import BLOCK_ROWS

_AT_ONCE_BYTES = 4_000_000
_ENVELOPE = {"type": (None, ReadingTaken.topic()), "version": (None, "1")}


def in_blocks(decoded: Iterable[feeds.Decoded]) -> Iterator[Sent]:
    decoded = iter(decoded)
    while block := list(islice(decoded, BLOCK_ROWS)):
        sent = Sent.of([each.fields or {} for each in block], [each.where for each in block].__getitem__)
        sent.faults |= {index: each.cause for index, each in enumerate(block) if each.cause}
        yield sent


async def receive(work: Work, content: bytes, format: feeds.Format | None, received_at: datetime | None) -> Receipt:
    receipt = Receipt()
    format = format or feeds.detect(content)
    if format == "heatbill" and len(content) < _AT_ONCE_BYTES and isinstance(array := _parsed(content), list):
        return await record(work, Sent.of(array, lambda index: f"no. {index + 1}"), receipt)
    for sent in in_blocks(feeds.decode(content, format=format, received_at=received_at)):
        await record(work, sent, receipt)
    return receipt


async def receive_unanswered(work: Work, messages: Sequence[tuple[str, bytes]], received_at: datetime) -> None:
    """Each with its MQTT topic. What cannot be used is kept for a clerk, since its sender will not hear of it."""
    decoded, receipt = list[feeds.Decoded](), Receipt()
    for number, (_, payload) in enumerate(messages):
        try:
            decoded += [each._replace(where=str(number)) for each in feeds.decode(payload, received_at=received_at)]
        except Refusal as refusal:
            decoded.append(feeds.Decoded(str(number), None, str(refusal)))
    for sent in in_blocks(decoded):
        await record(work, sent, receipt)
    first_causes = {int(each.where): each.cause for each in reversed(receipt.rejected)}
    rows = [
        {"source": messages[number][0], "cause": cause, "message": readable(messages[number][1])}
        for number, cause in sorted(first_causes.items())
    ]
    await work.insert(Undeliverable, [{name: text.replace("\0", "\\0") for name, text in row.items()} for row in rows])


async def take_plain_readings(work: Work, messages: Sequence[bytes]) -> Sequence[bytes]:
    """The topic's shortcut. It leaves what is faulty, and corrections, which the inbox must keep from repeating."""
    objects = [each if isinstance(each, dict) else {} for each in map(_parsed, messages)]
    sent = Sent.of(objects, str, also_known=("event_id", *_ENVELOPE))
    for index, each in enumerate(objects):
        if (
            each.get("correction")
            or each.get("type") not in _ENVELOPE["type"]
            or each.get("version") not in _ENVELOPE["version"]
        ):
            sent.faults[index] = "left for the ordinary way"
    await record(work, sent, Receipt())
    return [messages[index] for index in sorted(sent.faults)]


def _parsed(content: bytes) -> object:
    try:
        return EXACT_JSON.decode(content.decode())
    except (ValueError, RecursionError):
        return None
