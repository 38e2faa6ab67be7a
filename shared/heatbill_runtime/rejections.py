"""Why a service could not use a message, and how a dead letter keeps that."""

import json
from contextlib import suppress
from hashlib import sha256
from uuid import UUID

from pydantic import ValidationError
from sqlalchemy.dialects.postgresql import insert

from heatbill_contracts import MessageRejected
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal, explain, several
from heatbill_runtime.database import Work
from heatbill_runtime.faults import describe

MALFORMED = Code("message_malformed", "{detail}")
HANDLER_FAILED = Code("message_failed", "{detail}")

MAX_ERRORS = 10
MAX_REASON_CHARS = 2_000
MAX_STORED_CHARS = 20_000
"""The reason goes into an event, which must not be too large to send."""


def reason_for(error: Exception) -> Message:
    """For a clerk. It may quote values, so it is not for the log."""
    if isinstance(error, ValidationError):
        problems = explain(error.errors()[:MAX_ERRORS])
        return MALFORMED(detail=_storable(several([problem.message for problem in problems])))
    text = _storable(describe(error))
    cause = error.message if isinstance(error, Refusal) else Message.of(error)
    if cause.code is None or len(stored(cause)) > MAX_STORED_CHARS:
        return HANDLER_FAILED(detail=text)
    return Message(text, cause.code, cause.params)


async def keep(work: Work, topic: str, message: bytes, reason: Message) -> UUID:
    """Stores a dead letter and announces it, unless it is there already. Returns its id."""
    letter_id = UUID(bytes=sha256(f"{work.service}.{topic}".encode() + message).digest()[:16])
    letter = insert(work.tables.dead_letters).values(
        letter_id=letter_id, topic=topic, message=message, reason=stored(reason)
    )
    if (await work.session.exec(letter.on_conflict_do_nothing())).rowcount:
        announcement = MessageRejected(
            event_id=letter_id,
            letter_id=letter_id,
            service=work.service,
            source_topic=topic,
            reason=reason,
            message=readable(message),
            **reason.coded,
        )
        await work.publish([announcement])
    return letter_id


def readable(message: bytes) -> str:
    return message[:100_000].decode(errors="backslashreplace")


def stored(reason: Message) -> str:
    """For the column `reason` of a service's dead letters."""
    return json.dumps(reason.as_json())


def loaded(column: str) -> Message:
    """A letter from before there were codes has only its English."""
    with suppress(ValueError):
        return Message.within(json.loads(column))
    return HANDLER_FAILED(detail=column)


def _storable(text: str) -> str:
    return text[:MAX_REASON_CHARS].replace("\0", "\\0").encode(errors="backslashreplace").decode()
