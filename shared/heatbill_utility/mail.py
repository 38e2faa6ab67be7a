"""The mail server. Its password is no setting, so that whatever shows or keeps settings cannot hold it."""

import re
from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple, Self
from urllib.parse import parse_qsl, unquote, urlsplit

from pydantic import AfterValidator, Field, ValidationError, model_validator

from heatbill_contracts.customers import Email
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal, explain
from heatbill_contracts.values import Input, Text

Security = Literal["starttls", "tls", "none"]

USUAL_PORTS: dict[Security, int] = {"starttls": 587, "tls": 465, "none": 25}
MICROSOFT_SCOPE = "https://outlook.office365.com/.default"
OAUTH_SETTINGS = ("oauth_token_url", "oauth_client_id", "oauth_scope")
_SCHEMES: dict[str, Security] = {"smtp": "starttls", "smtps": "tls", "smtp+plain": "none"}

_NO_HOST = Code("no_mail_host", "give the server's name alone, like mail.example.org")
_LOGIN_NEEDS_TLS = Code("mail_login_needs_tls", "a login needs TLS; choose starttls or tls")
_URL_FORM = Code(
    "smtp_url_form",
    "write it like smtp://user:password@host:587 or smtps://..., with %-codes for marks in the password",
)
_URL_LOGIN_NEEDS_TLS = Code("smtp_url_login_needs_tls", "a login needs TLS; use smtp:// or smtps://")
_NO_TOKEN_URL = Code("no_oauth_token_url", "give an https:// address, with no password in it")
_OAUTH_INCOMPLETE = Code("mail_oauth_incomplete", "OAuth 2 needs a user, oauth_token_url and oauth_client_id")


def _token_url(url: str) -> str:
    if not re.fullmatch(r"https://[\w.:\[\]-]+(/[!-~]*)?", url, re.ASCII):
        raise ValueError(_NO_TOKEN_URL())
    return url


def _host_alone(host: str) -> str:
    """The refusal does not quote it, since someone may have pasted a URL with a password."""
    is_name = re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*", host, re.ASCII)
    is_ipv6 = re.fullmatch(r"([0-9A-Fa-f]{0,4}:){2,7}[0-9A-Fa-f]{0,4}", host)
    if not (is_name or is_ipv6):
        raise ValueError(_NO_HOST())
    return host.lower()


class OAuthClient(NamedTuple):
    """An app that may send as the user. Its secret takes the place of the password."""

    token_url: str
    client_id: str
    scope: str


class MailSettings(Input):
    host: Annotated[Text, AfterValidator(_host_alone)] | None = None
    port: int | None = Field(default=None, ge=1, le=65_535)  # None: the usual one for its security
    security: Security = "starttls"
    user: Text | None = None
    oauth_token_url: Annotated[Text, AfterValidator(_token_url)] | None = None
    oauth_client_id: Text | None = None
    oauth_scope: Text = MICROSOFT_SCOPE
    sender: Email | None = None  # None: the letterhead's address
    hold_runs: bool = False  # A run's bills wait until a clerk releases them.
    print_without_server: bool = False  # With no mail server, a mail becomes a letter, and is not saved as a file.
    e_invoices_from: Literal[2027, 2028] = 2027  # 2028 with a turnover of at most 800,000 EUR (§ 27 (38) UStG)

    @model_validator(mode="after")
    def _login_is_encrypted(self) -> Self:
        if self.user and self.security == "none":
            raise ValueError(_LOGIN_NEEDS_TLS())
        return self

    @model_validator(mode="after")
    def _oauth_is_complete(self) -> Self:
        if (self.oauth_token_url or self.oauth_client_id) and not (self.oauth and self.user):
            raise ValueError(_OAUTH_INCOMPLETE())
        return self

    @property
    def oauth(self) -> OAuthClient | None:
        if not (self.oauth_token_url and self.oauth_client_id):
            return None
        return OAuthClient(self.oauth_token_url, self.oauth_client_id, self.oauth_scope)


@dataclass(frozen=True)
class MailServer:
    """All that it takes to connect and log in."""

    host: str
    port: int
    security: Security
    user: str = ""
    password: str | None = field(default="", repr=False)
    """None if the user's password has yet to be entered, as after a restore."""
    oauth: OAuthClient | None = None

    @classmethod
    def of_url(cls, url: str) -> Self:
        """From HEATBILL_SMTP."""
        try:
            parts = urlsplit(url)
            security = _SCHEMES[parts.scheme]
            port = parts.port or USUAL_PORTS[security]
            options = dict(parse_qsl(parts.query, keep_blank_values=True, strict_parsing=True))
            if not parts.hostname or parts.path.strip("/") + parts.fragment or options.keys() - OAUTH_SETTINGS:
                raise ValueError
        except (ValueError, KeyError):  # their text may quote the password
            raise Refusal(Problem("HEATBILL_SMTP", _URL_FORM())) from None
        if parts.username and security == "none":
            raise Refusal(Problem("HEATBILL_SMTP", _URL_LOGIN_NEEDS_TLS()))
        user, password = unquote(parts.username or ""), unquote(parts.password or "")
        return cls(parts.hostname, port, security, user, password, _oauth_of(user, options) if options else None)


def _oauth_of(user: str, options: dict[str, str]) -> OAuthClient | None:
    try:
        return MailSettings.model_validate({"user": user or None, **options}).oauth
    except ValidationError as invalid:
        raise Refusal(*explain(invalid.errors(), "HEATBILL_SMTP")) from None
