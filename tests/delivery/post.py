"""A real mail server on loopback, and customers to write to."""

import asyncio
import ssl
import tempfile
from base64 import b64decode
from contextlib import asynccontextmanager
from email import message_from_bytes, policy
from io import BytesIO
from pathlib import Path
from urllib.parse import quote

from aiosmtpd.smtp import SMTP, AuthResult
from pypdf import PdfReader

from heatbill_notifications.mailing import Mailer
from heatbill_notifications.rendering import render_all
from heatbill_notifications.repository import queue
from heatbill_runtime.settings import Settings
from tests.samples import HEADERS, contract, write_tables, year_of

PASSWORD = "s3cret/@:word"


class Inbox:
    def __init__(self):
        self.mails, self.replies, self.data_reply, self.port = [], {}, None, None
        self.token = "t0ken.of-the_app"

    def url(self, scheme="smtp", password=PASSWORD):
        return f"{scheme}://clerk:{quote(password, safe='')}@127.0.0.1:{self.port}"

    async def auth_XOAUTH2(self, server, arguments):
        if b64decode(arguments[1]).decode() == f"user=clerk\1auth=Bearer {self.token}\1\1":
            return AuthResult(success=True)
        return AuthResult(success=False, handled=False, message=f"535 5.7.3 Unsuccessful: {arguments[1]}")

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.replies:
            envelope.rcpt_tos.append(address)
        return self.replies.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        assert session.authenticated
        if not self.data_reply:
            self.mails.append(parsed(envelope.content))
        return self.data_reply or "250 OK"


@asynccontextmanager
async def mail_server(certificate, tls="starttls"):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, certificate.with_suffix(".key"))
    inbox = Inbox()

    def check(server, session, envelope, mechanism, login):
        return AuthResult(success=(login.login, login.password) == (b"clerk", PASSWORD.encode()), handled=False)

    def session():
        offered = context if tls == "starttls" else None
        return SMTP(inbox, hostname="test", tls_context=offered, authenticator=check, auth_require_tls=bool(offered))

    listen = asyncio.get_running_loop().create_server
    async with await listen(session, "127.0.0.1", 0, ssl=context if tls == "implicit" else None) as server:
        inbox.port = server.sockets[0].getsockname()[1]
        yield inbox


def parsed(content):
    return message_from_bytes(content, policy=policy.default)


def text_of(pdf):
    return [page.extract_text() for page in PdfReader(BytesIO(pdf)).pages]


def folder_of(path, **customers):
    """By contract id: the e-mail address, and after a comma any Leitweg-ID."""
    write_tables(path, readings=[row for each in customers for row in year_of(each)])
    rows = [f"{contract(each)},{cells}{'' if ',' in cells else ','}" for each, cells in customers.items()]
    (path / "contracts.csv").write_text("\n".join([HEADERS["contracts"] + ",email,leitweg_id", *rows, ""]))
    return path


async def bill(network, **customers):
    await network.load(folder_of(Path(tempfile.mkdtemp(dir=network.scratch)), **customers))
    await network.close()


async def deliver(network, *, now=False, **settings):
    settings = Settings(**{"renderers": 1, "send_samples": True, "mail_folder": network.scratch / "mail"} | settings)
    await render_all(network.database, settings)
    if now:
        async with network.database.work("notifications") as work:
            await queue.make_due(work)
    await Mailer(network.database, settings).send_due()


async def states(network, column="state"):
    return dict(await network.sql(f"SELECT contract_id, {column} FROM notifications.messages"))
