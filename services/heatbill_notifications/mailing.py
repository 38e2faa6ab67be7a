"""Sending what is rendered: each mail in a transaction of its own, so that a crash repeats one at most."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_notifications import mail, outgoing
from heatbill_notifications.file_names import attachment_stem
from heatbill_notifications.rendering import state_without_mail
from heatbill_notifications.repository import documents, queue
from heatbill_notifications.smtp import NotSent
from heatbill_notifications.tables import SCHEMA, File, StoredDocument
from heatbill_notifications.transport import Transport
from heatbill_runtime import shutdown
from heatbill_runtime.database import Database, Work
from heatbill_runtime.settings import Settings

FIRST_PAUSE = timedelta(minutes=1)
LONGEST_PAUSE = timedelta(hours=1)
MAX_ATTEMPTS = 78
"""Three days of a mailbox that says "later". The server's own faults are waited out for as long as they last."""

_MAILS_WAIT = Code("mails_are_waiting", "mails are waiting, because {cause}")
_SAMPLE_WITHHELD = Code("sample_mail_withheld", "a sample utility's mail is sent only with HEATBILL_SEND_SAMPLES")


class Mailer:
    def __init__(self, database: Database, settings: Settings) -> None:
        self.database, self.settings = database, settings
        self._transport = Transport(settings)

    async def send_due(self) -> int:
        """Returns how many it tried. Raises a Refusal at a fault that the other mails would meet too."""
        tried = 0
        async with self._transport:
            while await self._send_next():
                tried += 1
        return tried

    async def _send_next(self) -> bool:
        async with shutdown.step(), self.database.work(SCHEMA) as work:
            if outgoing.prints_mails(work, self.settings):
                await outgoing.divert_to_print(work, self.settings)
                return False
            if (stored := await queue.claim_mail(work)) is None:
                return False
            failure = await self._try(work, stored)
            await queue.follow_covers(work, [stored.message_id])
        if failure and failure.fault == "server":
            raise Refusal(_MAILS_WAIT(cause=failure.message))
        return True

    async def _try(self, work: Work, stored: StoredDocument) -> NotSent | None:
        stored.attempts += 1
        route = await self._transport.route(work, is_sample=stored.sample)
        files = await documents.files_with_enclosures(work, [stored.message_id])
        try:
            is_sent = await self._transport.send(route, stored.message_id, content_of(stored, files[stored.message_id]))
        except NotSent as failure:
            await self._note(work, stored, failure)
            return failure
        stored.state, stored.delivered_at = "sent" if is_sent else "saved", datetime.now(UTC)
        stored.note_problem(_SAMPLE_WITHHELD() if route.withholds else None)
        return None

    async def _note(self, work: Work, stored: StoredDocument, failure: NotSent) -> None:
        stored.note_problem(failure.message)
        if failure.fault == "address" or (failure.fault == "busy" and stored.attempts >= MAX_ATTEMPTS):
            stored.state = state_without_mail(stored, self.settings)
        elif failure.fault == "content":
            stored.state = "failed"
        else:
            pause = min(FIRST_PAUSE * 2 ** min(stored.attempts - 1, 10), LONGEST_PAUSE)
            stored.next_try_at = await queue.clock(work) + pause


def content_of(stored: StoredDocument, files: Sequence[File]) -> mail.Content:
    """`files` are its own and, behind a cover page, those of its bills."""
    attachments: dict[str, bytes] = {}
    for file in files:
        kind = stored.kind if file.message_id == stored.message_id else "invoice"
        stem = attachment_stem(kind, file.message_id, stored.issued_on)
        attachments |= {f"{stem}.{ending}": content for ending, content in file.contents.items()}
    identity = f"{stored.message_id} {stored.sha256}"
    return mail.Content(identity, stored.email or "", stored.subject, stored.body, attachments)
