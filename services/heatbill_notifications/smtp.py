"""The connection to the mail server, with a password or with OAuth 2."""

import ssl
from base64 import b64encode
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote_plus

import aiosmtplib
from aiosmtplib import SMTPDataError, SMTPException, SMTPRecipientsRefused, SMTPResponseException

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Problem, Refusal
from heatbill_notifications import oauth
from heatbill_notifications.mail import Mail
from heatbill_notifications.smtp_replies import Fault, is_sending_limit, whose_fault, whose_fault_after_data
from heatbill_utility import MailServer

TIMEOUT_S = 60
MAX_REPLY_CHARS = 450

_NO_CERTIFICATES = Code("smtp_ca_not_pem", "{file} is not a file of PEM certificates")
_NO_PASSWORD = Code("mail_password_not_entered", "the mail server's password has not been entered")
_ANSWERED = Code("mail_server_answered", "the mail server answered {status} {reply}")
_LIMIT_REACHED = Code("mail_limit_reached", "the mail account's sending limit is reached ({status} {reply})")
_NO_TOKEN = Code(
    "mail_token_not_granted", "OAuth 2 gave no token; check the token URL, client id and secret ({detail})"
)
_FAILED = Code("mail_server_failed", "the mail server failed: {detail}")
_NOT_TRUSTED = Code("mail_server_not_trusted", "the mail server failed: {detail}")


class NotSent(Exception):
    def __init__(self, fault: Fault, message: Message) -> None:
        super().__init__(message)
        self.fault, self.message = fault, message


class Connection:
    """Connects when it has a mail to send, and stays connected until it is closed."""

    def __init__(self, server: MailServer, authorities: Path | None) -> None:
        try:
            context = ssl.create_default_context(cafile=authorities)
        except OSError:
            raise Refusal(Problem("HEATBILL_SMTP_CA", _NO_CERTIFICATES(file=authorities))) from None
        self.server, self._context, self._token = server, context, ""
        self._client = aiosmtplib.SMTP(
            hostname=server.host,
            port=server.port,
            use_tls=server.security == "tls",
            start_tls=server.security == "starttls",
            tls_context=context,
            timeout=TIMEOUT_S,
        )

    async def send(self, mail: Mail) -> None:
        """Raises NotSent, which never holds the password or the token."""
        try:
            if not self._client.is_connected:
                await self._connect()
            await self._client.sendmail(mail.sender, [mail.recipient], mail.content)
        except SMTPRecipientsRefused as refused:
            reply = refused.recipients[0]
            raise NotSent(whose_fault(reply.code, reply.message), self._describe(reply)) from None
        except SMTPDataError as reply:
            raise NotSent(whose_fault_after_data(reply.code, reply.message), self._describe(reply)) from None
        except oauth.NoToken as error:
            raise NotSent("server", _NO_TOKEN(detail=self._safe(str(error)))) from None
        except (SMTPException, OSError, ValueError) as error:
            self.drop()
            raise NotSent("server", self._describe(error)) from None

    async def quit(self) -> None:
        try:
            if self._client.is_connected:
                with suppress(SMTPException, OSError):
                    await self._client.quit(timeout=5)
        finally:
            self.drop()

    def drop(self) -> None:
        self._client.close()

    async def _connect(self) -> None:
        if self.server.password is None:
            raise NotSent("server", _NO_PASSWORD())
        if self.server.oauth:  # A new one for each connection, so that none can have run out.
            self._token = await oauth.access_token(self.server.oauth, self.server.password, self._context)
        await self._client.connect()
        if self.server.oauth:
            await self._client.auth_xoauth2(self.server.user, self._token)
        elif self.server.user:
            await self._client.login(self.server.user, self.server.password)

    def _describe(self, error: Exception) -> Message:
        if isinstance(error, SMTPResponseException):
            code = _LIMIT_REACHED if is_sending_limit(error.message) else _ANSWERED
            return code(status=error.code, reply=self._safe(error.message))
        is_certificate = any(isinstance(cause, ssl.SSLCertVerificationError) for cause in (error, error.__cause__))
        return (_NOT_TRUSTED if is_certificate else _FAILED)(detail=self._safe(str(error)))

    def _safe(self, text: str) -> str:
        """A server may echo the password or the token, also in the Base64 in which it was sent."""
        user = self.server.user
        for secret in filter(None, (self._token, self.server.password)):
            as_sent = (secret, f"\0{user}\0{secret}", f"user={user}\1auth=Bearer {secret}\1\1")
            for form in (*(b64encode(login.encode()).decode() for login in as_sent), quote_plus(secret), secret):
                text = text.replace(form, "***")
        return "".join(character if character.isprintable() else " " for character in text[:MAX_REPLY_CHARS])
