"""The mail with a customer's links to the portal. It is sent at once and never stored, since it holds secrets."""

import secrets
from datetime import UTC, datetime

from sqlmodel import col, select

from heatbill_notifications import letters, mail
from heatbill_notifications.mailing import Mailer
from heatbill_notifications.smtp import NotSent
from heatbill_notifications.tables import SCHEMA, KnownContract
from heatbill_runtime.access import attempts, sessions
from heatbill_runtime.logs import log, outline

MAX_CONTRACTS = 20


async def send(mailer: Mailer, address: str) -> None:
    """An address that no contract has gets nothing, and whoever asked is not told."""
    try:
        await _send(mailer, address.lower())
    except Exception as error:  # The cause of a refused recipient may quote the address.
        log.error("a login link was not sent (%s)", error.fault if isinstance(error, NotSent) else outline(error))
    finally:
        if mailer.server:
            mailer.server.drop()


async def _send(mailer: Mailer, address: str) -> None:
    async with mailer.database.work(SCHEMA) as work:
        query = select(col(KnownContract.contract)).filter_by(email=address).order_by(KnownContract.contract_id)
        contracts = (await work.session.exec(query.limit(MAX_CONTRACTS))).all()
        if not contracts or not await attempts.admit(work, f"link {address}"):
            return
        base = (mailer.settings.public_url or "").rstrip("/")
        links = [
            (each, f"{base}/portal/enter?token={sessions.issue_link(work, each.contract_id)}") for each in contracts
        ]
    subject, body = letters.text("login", links=links, minutes=sessions.LINK.seconds // 60, utility=work.utility)
    sender, recipient = mailer.addresses(contracts[0].email)
    name, now = f"login-{secrets.token_hex(8)}", datetime.now(UTC)
    await mailer.hand_over(name, mail.plain(name, subject, body, work.utility.name, sender, recipient, now))
    if mailer.server:
        await mailer.server.quit()
