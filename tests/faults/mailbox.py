"""A mail server on loopback that remembers what it has taken, and can mistreat the next mail."""

import asyncio
from collections import Counter
from contextlib import asynccontextmanager
from hashlib import sha256
from typing import NamedTuple

from aiosmtpd.smtp import SMTP

from tests.delivery.post import parsed


class Received(NamedTuple):
    message_id: str
    recipient: str
    pdf_sha256: str


class Mailbox:
    def __init__(self):
        self.url, self.received = None, Counter()
        self.allowed_repeats = 0
        """The manual allows one for each sender that is cut off from the mail server or the database."""
        self.mishap = None
        """Gets the next mail's connection and content, and returns the reply."""

    @classmethod
    @asynccontextmanager
    async def open(cls):
        mailbox, listen = cls(), asyncio.get_running_loop().create_server
        async with await listen(lambda: SMTP(mailbox, hostname="faults"), "127.0.0.1", 0) as server:
            mailbox.url = f"smtp+plain://127.0.0.1:{server.sockets[0].getsockname()[1]}"
            yield mailbox

    def take(self, content):
        mail = parsed(content)
        pdf = next(mail.iter_attachments()).get_content()
        self.received[Received(mail["Message-ID"], str(mail["To"]), sha256(pdf).hexdigest())] += 1
        return "250 OK"

    async def handle_DATA(self, connection, session, envelope):
        mishap, self.mishap = self.mishap, None
        return mishap(connection, envelope.content) if mishap else self.take(envelope.content)
