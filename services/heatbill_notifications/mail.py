"""A message as an e-mail. Every text in a header is encoded, so that none can end or add a header."""

import re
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
    identity = sha256(f"{message.message_id} {message.sha256}".encode()).hexdigest()[:40]
    mail = MIMEMultipart()
    mail["From"] = f"{Header(name, 'utf-8', header_name='From').encode()}\n <{sender}>"
    mail["To"] = recipient
    mail["Subject"] = Header(message.subject, "utf-8", header_name="Subject").encode()
    mail["Date"] = format_datetime(now)
    mail["Message-ID"] = f"<{identity}@{sender.rpartition('@')[2]}>"
    mail["Auto-Submitted"] = "auto-generated"
    mail.attach(MIMEText(message.body.replace("\n", "\r\n"), "plain", "utf-8"))
    is_numbered = message.kind in ("invoice", "reversal")
    key = re.sub(r"[^A-Za-z0-9-]", "_", message.message_id.partition("-")[2]) if is_numbered else message.issued_on
    for ending, content in (("pdf", file.pdf), ("xml", file.xml)):
        if content:
            part = MIMEApplication(content, ending)
            part.add_header("Content-Disposition", "attachment", filename=f"{_NAMES[message.kind]}-{key}.{ending}")
            mail.attach(part)
    return Mail(sender, recipient, mail.as_bytes(policy=compat32.clone(linesep="\r\n", max_line_length=0)))
