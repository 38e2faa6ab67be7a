"""The mail server and the sender in force. The environment wins over the settings."""

from typing import NamedTuple

from sqlalchemy import delete

from heatbill_runtime.database import Work
from heatbill_runtime.settings import Settings
from heatbill_settings.tables import MailPassword
from heatbill_utility import MailServer, Utility
from heatbill_utility.layers import Values, overlaid
from heatbill_utility.mail import USUAL_PORTS


class Login(NamedTuple):
    """What a password is good for."""

    host: str
    user: str
    token_url: str | None = None
    """With OAuth 2, the password is the app's secret, and is sent there."""

    @property
    def key(self) -> tuple[str, str]:
        """Of its row, which names every place that the password can reach."""
        return f"{self.host} {self.token_url}" if self.token_url else self.host, self.user


async def server(work: Work, environment: Settings) -> MailServer | None:
    """HEATBILL_SMTP counts as a whole, so the stored password never goes to its host."""
    if environment.smtp:
        return MailServer.of_url(environment.smtp)
    mail = work.utility.mail
    if mail.host is None:
        return None
    password = await password_for(work, Login(mail.host, mail.user, mail.oauth_token_url)) if mail.user else ""
    port = mail.port or USUAL_PORTS[mail.security]
    return MailServer(mail.host, port, mail.security, mail.user or "", password, mail.oauth)


def sender(utility: Utility, environment: Settings) -> str | None:
    letterhead = utility.effective_letterhead
    return environment.mail_from or utility.mail.sender or (letterhead.email if letterhead else None)


def login_in(stored: Values, file: Values) -> Login | None:
    """From the layers, since it must be known also while another section is unusable."""
    mail = overlaid(stored, file).get("mail", {})
    if not {"host", "user"} <= mail.keys():
        return None
    return Login(mail["host"].strip().lower(), mail["user"].strip(), mail.get("oauth_token_url", "").strip() or None)


async def password_for(work: Work, login: Login) -> str | None:
    """None unless it was entered for this very host, user and token URL."""
    row = await work.session.get(MailPassword, login.key, populate_existing=True)
    return row.password if row else None


async def store_password(work: Work, login: Login, password: str) -> None:
    await forget_password(work)
    host, user = login.key
    await work.insert(MailPassword, [{"host": host, "login": user, "password": password}])


async def forget_password(work: Work) -> bool:
    """Whether there was one."""
    return bool((await work.session.exec(delete(MailPassword))).rowcount)
