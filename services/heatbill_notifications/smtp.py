"""The mail server, and whose fault it is when it does not take a mail."""

import re
import ssl
from contextlib import suppress
from pathlib import Path
from typing import Literal
from urllib.parse import unquote, urlsplit

import aiosmtplib
from aiosmtplib import SMTPDataError, SMTPException, SMTPRecipientsRefused, SMTPResponseException

from heatbill_contracts.problems import Problem, Refusal
from heatbill_notifications.mail import Mail

TIMEOUT_S = 60
_PORTS = {"smtp": 587, "smtps": 465, "smtp+plain": 25}
_FORM = "write it like smtp://user:password@host:587 or smtps://..., with %-codes for marks in the password"

Fault = Literal["server", "busy", "address", "content"]


class NotSent(Exception):
    def __init__(self, fault: Fault, cause: str) -> None:
        super().__init__(cause)
        self.fault = fault


class Server:
    """Connects when it has a mail to send, and stays connected until it is closed."""

    def __init__(self, url: str, authorities: Path | None) -> None:
        try:
            parts = urlsplit(url)
            port = parts.port or _PORTS[parts.scheme]
            if parts.scheme not in _PORTS or not parts.hostname or parts.path.strip("/") + parts.query + parts.fragment:
                raise ValueError
        except (ValueError, KeyError):  # their text may quote the password
            raise Refusal(Problem("HEATBILL_SMTP", _FORM)) from None
        if parts.username and parts.scheme == "smtp+plain":
            raise Refusal(Problem("HEATBILL_SMTP", "a login needs TLS; use smtp:// or smtps://"))
        try:
            context = ssl.create_default_context(cafile=authorities)
        except OSError:
            raise Refusal(Problem("HEATBILL_SMTP_CA", f"{authorities} is not a file of PEM certificates")) from None
        self._user, self._password = unquote(parts.username or ""), unquote(parts.password or "")
        self._client = aiosmtplib.SMTP(
            hostname=parts.hostname,
            port=port,
            use_tls=parts.scheme == "smtps",
            start_tls=parts.scheme == "smtp",
            tls_context=context,
            timeout=TIMEOUT_S,
        )

    async def send(self, mail: Mail) -> None:
        try:
            if not self._client.is_connected:
                await self._client.connect()
                if self._user:
                    await self._client.login(self._user, self._password)
            await self._client.sendmail(mail.sender, [mail.recipient], mail.content)
        except SMTPRecipientsRefused as refused:
            reply = refused.recipients[0]
            raise self._not_sent(whose_fault(reply.code, reply.message), reply) from None
        except SMTPDataError as reply:
            raise self._not_sent("content" if reply.code >= 500 else "server", reply) from None
        except (SMTPException, OSError, ValueError) as error:
            self.drop()
            raise self._not_sent("server", error) from None

    async def quit(self) -> None:
        if self._client.is_connected:
            with suppress(SMTPException, OSError):
                await self._client.quit(timeout=5)
        self.drop()

    def drop(self) -> None:
        self._client.close()

    def _not_sent(self, fault: Fault, error: Exception) -> NotSent:
        said = f"answered {error.code} {error.message}" if isinstance(error, SMTPResponseException) else None
        cause = f"the mail server {said or f'failed: {error}'}"
        cause = cause.replace(self._password, "***") if self._password else cause
        return NotSent(fault, "".join(each if each.isprintable() else " " for each in cause[:500]))


def whose_fault(code: int, text: str) -> Fault:
    """Of a refused recipient. Servers also wait until then to say that we may not send at all (RFC 3463)."""
    if code < 500:
        return "server" if code == 421 else "busy"
    if re.match(r"5\.\d+\.\d+", text):
        is_ours = re.match(r"5\.([357]\.|1\.[78]\b|1\.0\b.*sender)", text, re.IGNORECASE)
    else:
        is_ours = re.search(r"relay|authenticat|sender", text, re.IGNORECASE)
    return "server" if is_ours or code not in (501, 550, 551, 552, 553, 554, 556) else "address"
