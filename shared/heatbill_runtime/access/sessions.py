"""Secrets that run out: sessions, invitations and a customer's login links."""

import secrets
from datetime import UTC, datetime, timedelta
from typing import Literal

from pydantic import BaseModel
from sqlmodel import delete

from heatbill_runtime.access import hashes
from heatbill_runtime.access.tables import LoginLink, Token
from heatbill_runtime.database import Work

USER_SESSION = timedelta(hours=12)
CUSTOMER_SESSION = timedelta(hours=1)
INVITATION = timedelta(days=3)
LINK = timedelta(minutes=15)


class Issued(BaseModel):
    token: str
    expires_at: datetime


def issue(
    work: Work,
    purpose: Literal["session", "invitation"],
    *,
    user_name: str | None = None,
    contract_id: str | None = None,
) -> Issued:
    lasts = INVITATION if purpose == "invitation" else USER_SESSION if user_name else CUSTOMER_SESSION
    token, expires_at = secrets.token_hex(32), datetime.now(UTC) + lasts
    holder = {"user_name": user_name, "contract_id": contract_id}
    work.session.add(Token(token_hash=hashes.of_token(token), purpose=purpose, expires_at=expires_at, **holder))
    return Issued(token=token, expires_at=expires_at)


def issue_link(work: Work, contract_id: str, lasts: timedelta = LINK) -> str:
    token, expires_at = secrets.token_hex(32), datetime.now(UTC) + lasts
    work.session.add(LoginLink(token_hash=hashes.of_token(token), contract_id=contract_id, expires_at=expires_at))
    return token


async def use_up(work: Work, token_hash: str) -> bool:
    """Whether it was still there. Of two requests with one link or invitation, one wins."""
    gone = [await work.session.exec(delete(table).filter_by(token_hash=token_hash)) for table in (Token, LoginLink)]
    return any(each.rowcount for each in gone)


async def end_for_contract(work: Work, contract_id: str) -> None:
    for table in (Token, LoginLink):
        await work.session.exec(delete(table).filter_by(contract_id=contract_id))
