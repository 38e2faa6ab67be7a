"""Sending what is rendered: each mail in a transaction of its own, so that a crash repeats one at most."""

import asyncio
import os
from datetime import UTC, datetime, timedelta
from pathlib import Path

from sqlalchemy import func
from sqlmodel import col, select

from heatbill_contracts.problems import Problem, Refusal
from heatbill_notifications import mail, messages
from heatbill_notifications.rendering import letter_or_none
from heatbill_notifications.smtp import NotSent, Server
from heatbill_notifications.tables import SCHEMA, File, Message
from heatbill_runtime import shutdown
from heatbill_runtime.database import Database, Work
from heatbill_runtime.settings import Settings

FIRST_PAUSE = timedelta(minutes=1)
LONGEST_PAUSE = timedelta(hours=1)
MAX_ATTEMPTS = 78
"""Three days of a mailbox that says "later". The server's own faults are waited out for as long as they last."""


class Mailer:
    def __init__(self, database: Database, settings: Settings) -> None:
        self.database, self.settings = database, settings
        self.server = Server(settings.smtp, settings.smtp_ca) if settings.smtp else None
        letterhead = database.utility.effective_letterhead
        self.sender = mail.plain_address(settings.mail_from or (letterhead.email if letterhead else ""))
        if settings.mail_from and not self.sender:
            raise Refusal(Problem("HEATBILL_MAIL_FROM", "is not one plain e-mail address"))

    async def send_due(self) -> int:
        """Returns how many it tried. Raises a Refusal at a fault that the other mails would meet too."""
        tried = 0
        try:
            while await self._send_next():
                tried += 1
            if self.server:
                await self.server.quit()
        finally:
            if self.server:
                self.server.drop()
        return tried

    async def _send_next(self) -> bool:
        async with shutdown.step(), self.database.work(SCHEMA) as work:
            due = select(Message).where(col(Message.state) == "to_mail", col(Message.next_try_at) <= func.now())
            due = due.order_by(col(Message.next_try_at)).limit(1).with_for_update(skip_locked=True)
            if (message := (await work.session.exec(due)).first()) is None:
                return False
            message.attempts += 1
            try:
                await self._send(work, message)
                return True
            except NotSent as failure:
                await self._note(work, message, failure)
                if failure.fault != "server":
                    return True
        raise Refusal(f"mails are waiting, because {message.problem}")

    def addresses(self, email: str | None) -> tuple[str, str]:
        if not self.sender:
            raise NotSent("server", "there is no sender; set letterhead.email or HEATBILL_MAIL_FROM")
        if not (recipient := mail.plain_address(email or "")):
            raise NotSent("address", "the address has characters that a mail cannot be sent to")
        return self.sender, recipient

    async def hand_over(self, name: str, composed: mail.Mail, *, is_sample: bool = False) -> bool:
        """Whether it went to the mail server, rather than into the folder."""
        is_withheld = (is_sample or self.database.utility.sample) and not self.settings.send_samples
        if self.server and not is_withheld:
            await self.server.send(composed)
            return True
        await asyncio.to_thread(_save, self.settings.mail_folder, name, composed.content)
        return False

    async def _send(self, work: Work, message: Message) -> None:
        sender, recipient = self.addresses(message.email)
        file = await work.session.get_one(File, message.message_id)
        composed = mail.compose(message, file, work.utility.name, sender, recipient, datetime.now(UTC))
        if await self.hand_over(message.message_id, composed, is_sample=message.sample):
            message.state, message.problem = "sent", None
        else:
            why = "a sample utility's mail is sent only with HEATBILL_SEND_SAMPLES" if self.server else None
            message.state, message.problem = "saved", why
        message.delivered_at = datetime.now(UTC)

    async def _note(self, work: Work, message: Message, failure: NotSent) -> None:
        message.problem = str(failure)
        if failure.fault == "address" or (failure.fault == "busy" and message.attempts >= MAX_ATTEMPTS):
            message.state = letter_or_none(message, self.settings)
        elif failure.fault == "content":
            message.state = "failed"
        else:
            [(now,)] = await work.sql("SELECT clock_timestamp()")
            message.next_try_at = now + min(FIRST_PAUSE * 2 ** min(message.attempts - 1, 10), LONGEST_PAUSE)


def _save(folder: Path | None, message_id: str, content: bytes) -> None:
    if folder is None:
        raise NotSent("server", "they have nowhere to go; set HEATBILL_MAIL_FOLDER, or HEATBILL_SMTP for real mails")
    path = folder / f"{messages.file_stem(message_id)}.eml"
    draft = path.with_name(f".{path.name}.new")
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise NotSent("server", f"{folder} cannot be written to: {error.strerror}") from None
