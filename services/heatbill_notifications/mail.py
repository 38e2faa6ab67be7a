"""A message as an e-mail. Every text in a header is encoded, so that none can end or add a header."""

import re
from collections.abc import Mapping
from datetime import datetime
from email.header import Header
from email.mime.application import MIMEApplication
from email.mime.multipart import MIMEMultipart
from email.mime.text import MIMEText
from email.policy import compat32
from email.utils import format_datetime
from hashlib import sha256
from typing import NamedTuple

from heatbill_notifications.tables import File, Message

_NAMES = {
    "invoice": "Rechnung",
    "reversal": "Stornorechnung",
    "reminder": "Mahnung",
    "plan": "Abschlagsplan",
    "debit": "Lastschrift",
    "return": "Ruecklastschrift",
    "price-change": "Preisaenderung",
    "quote": "Angebot",
    "consumption": "Verbrauch",
}
_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_ADDRESS = re.compile(rf"(?!.*=\?){_ATOM}(\.{_ATOM})*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)+")


class Mail(NamedTuple):
    sender: str
    recipient: str
    content: bytes


def plain_address(address: str) -> str | None:
    """In ASCII, as every mail server takes it. None if it has no such form."""
    local, _, domain = address.rpartition("@")
    try:
        encoded = domain.encode("idna")
        if not domain.isascii() and encoded.decode("idna") != domain.lower():  # ß would become ss: another domain
            return None
    except UnicodeError:
        return None
    plain = f"{local}@{encoded.decode()}"
    return plain if _ADDRESS.fullmatch(plain) else None


def compose(message: Message, file: File, name: str, sender: str, recipient: str, now: datetime) -> Mail:
    is_numbered = message.kind in ("invoice", "reversal")
    key = re.sub(r"[^A-Za-z0-9-]", "_", message.message_id.partition("-")[2]) if is_numbered else message.issued_on
    files = {f"{_NAMES[message.kind]}-{key}.{ending}": each for ending, each in (("pdf", file.pdf), ("xml", file.xml))}
    identity = f"{message.message_id} {message.sha256}"
    return plain(identity, message.subject, message.body, name, sender, recipient, now, files)


def plain(
    identity: str,
    subject: str,
    body: str,
    name: str,
    sender: str,
    recipient: str,
    now: datetime,
    files: Mapping[str, bytes | None] = {},
) -> Mail:
    mail = MIMEMultipart()
    mail["From"] = f"{Header(name, 'utf-8', header_name='From').encode()}\n <{sender}>"
    mail["To"] = recipient
    mail["Subject"] = Header(subject, "utf-8", header_name="Subject").encode()
    mail["Date"] = format_datetime(now)
    mail["Message-ID"] = f"<{sha256(identity.encode()).hexdigest()[:40]}@{sender.rpartition('@')[2]}>"
    mail["Auto-Submitted"] = "auto-generated"
    mail.attach(MIMEText(body.replace("\n", "\r\n"), "plain", "utf-8"))
    for file_name, content in files.items():
        if content:
            part = MIMEApplication(content, file_name.rpartition(".")[2])
            part.add_header("Content-Disposition", "attachment", filename=file_name)
            mail.attach(part)
    return Mail(sender, recipient, mail.as_bytes(policy=compat32.clone(linesep="\r\n", max_line_length=0)))
