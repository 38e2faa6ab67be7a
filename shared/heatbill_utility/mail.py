"""The mail server. Its password is no setting, so that whatever shows or keeps settings cannot hold it."""

import re
from dataclasses import dataclass, field
from typing import Annotated, Literal, Self
from urllib.parse import unquote, urlsplit

from pydantic import AfterValidator, Field, model_validator

from heatbill_contracts.customers import Email
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal
from heatbill_contracts.values import Input, Text

Security = Literal["starttls", "tls", "none"]

USUAL_PORTS: dict[Security, int] = {"starttls": 587, "tls": 465, "none": 25}
_SCHEMES: dict[str, Security] = {"smtp": "starttls", "smtps": "tls", "smtp+plain": "none"}

_NO_HOST = Code("no_mail_host", "give the server's name alone, like mail.example.org")
_LOGIN_NEEDS_TLS = Code("mail_login_needs_tls", "a login needs TLS; choose starttls or tls")
_URL_FORM = Code(
    "smtp_url_form",
    "write it like smtp://user:password@host:587 or smtps://..., with %-codes for marks in the password",
)
_URL_LOGIN_NEEDS_TLS = Code("smtp_url_login_needs_tls", "a login needs TLS; use smtp:// or smtps://")


def _host_alone(host: str) -> str:
    """The refusal does not quote it, since someone may have pasted a URL with a password."""
    is_name = re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*", host, re.ASCII)
    is_ipv6 = re.fullmatch(r"([0-9A-Fa-f]{0,4}:){2,7}[0-9A-Fa-f]{0,4}", host)
    if not (is_name or is_ipv6):
        raise ValueError(_NO_HOST())
    return host.lower()


class MailSettings(Input):
    host: Annotated[Text, AfterValidator(_host_alone)] | None = None
    port: int | None = Field(default=None, ge=1, le=65_535)  # None: the usual one for its security
    security: Security = "starttls"
    user: Text | None = None
    sender: Email | None = None  # None: the letterhead's address
    hold_runs: bool = False  # A run's bills wait until a clerk releases them.
    print_without_server: bool = False  # With no mail server, a mail becomes a letter, and is not saved as a file.
    e_invoices_from: Literal[2027, 2028] = 2027  # 2028 with a turnover of at most 800,000 EUR (§ 27 (38) UStG)

    @model_validator(mode="after")
    def _login_is_encrypted(self) -> Self:
        if self.user and self.security == "none":
            raise ValueError(_LOGIN_NEEDS_TLS())
        return self


@dataclass(frozen=True)
class MailServer:
    """All that it takes to connect and log in."""

    host: str
    port: int
    security: Security
    user: str = ""
    password: str | None = field(default="", repr=False)
    """None if the user's password has yet to be entered, as after a restore."""

    @classmethod
    def of_url(cls, url: str) -> Self:
        """From HEATBILL_SMTP."""
        try:
            parts = urlsplit(url)
            security = _SCHEMES[parts.scheme]
            port = parts.port or USUAL_PORTS[security]
            if not parts.hostname or parts.path.strip("/") + parts.query + parts.fragment:
                raise ValueError
        except (ValueError, KeyError):  # their text may quote the password
            raise Refusal(Problem("HEATBILL_SMTP", _URL_FORM())) from None
        if parts.username and security == "none":
            raise Refusal(Problem("HEATBILL_SMTP", _URL_LOGIN_NEEDS_TLS()))
        return cls(parts.hostname, port, security, unquote(parts.username or ""), unquote(parts.password or ""))
