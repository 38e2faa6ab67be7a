"""Logging in, users, keys and the audit log."""

from datetime import UTC, date, datetime
from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Query
from pydantic import BaseModel, Field
from sqlmodel import select

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Day, Id, Input, Text
from heatbill_runtime.access import audit_log, holdings, keys, second_factor, sessions, users
from heatbill_runtime.access.roles import KeyRole
from heatbill_runtime.access.tables import SCHEMA, ApiKey, AuditLine, User
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import SECRET_BODY, SECRET_REPLY, Calling, Page, Paging, transaction

LINK_USED = Code("link_used", "this link has been used already")
OWN_ACCESS = Code("own_access", "you cannot change your own access; another admin can")
WHOSE_SESSIONS = Code("whose_sessions", "name either a contract or a customer")

router = APIRouter(tags=[SCHEMA])
Transaction = Annotated[Work, transaction(SCHEMA)]


class Session(BaseModel):
    name: str
    role: str
    contract_id: str | None = Field(description="A customer's contract that routes under /me/ take if none is named.")
    customer_id: str | None = None
    contract_ids: list[str] = Field(default=[], description="All that the customer holds.")
    held_since: dict[str, date] = Field(default={}, description="By contract, where another held it before that day.")


class KeyOrder(Input):
    name: Id
    role: KeyRole
    valid_through: Day | None = Field(default=None, description="Left out, it does not expire.")


@router.post("/sessions", status_code=201, dependencies=[SECRET_BODY])
async def log_in(caller: Calling, work: Transaction) -> sessions.Issued:
    """With name and password as HTTP Basic, or with a login link's token as Bearer. The reply is a Bearer token."""
    if caller.role == "password":
        return sessions.issue(work, "session", user_name=caller.name)
    if (session := await sessions.redeem_link(work, caller.token_hash)) is None:
        raise HTTPException(401, LINK_USED())
    return session


@router.get("/sessions/current")
async def get_session(caller: Calling) -> Session:
    return Session(
        name=caller.name,
        role=caller.role,
        contract_id=caller.contract_id,
        customer_id=caller.customer_id,
        contract_ids=[holding.contract_id for holding in caller.holdings],
        held_since={holding.contract_id: holding.since for holding in caller.holdings if holding.since},
    )


@router.delete("/sessions/current", status_code=204)
async def log_out(caller: Calling, work: Transaction) -> None:
    await sessions.use_up(work, caller.token_hash)


@router.delete("/sessions", status_code=204)
async def end_portal_sessions(work: Transaction, contract_id: Id | None = None, customer_id: Id | None = None) -> None:
    """The sessions and unused links of a customer, or of whoever holds a contract."""
    if contract_id and not customer_id:
        await sessions.end_for_contract(work, contract_id)
    elif customer_id and not contract_id:
        await holdings.end_sessions(work, [customer_id])
    else:
        raise Refusal(WHOSE_SESSIONS())


@router.put("/password", dependencies=[SECRET_BODY])
async def set_password(
    password: Annotated[str, Body(embed=True, max_length=200)], caller: Calling, work: Transaction
) -> sessions.Issued:
    """With the old one as HTTP Basic, or with an invitation as Bearer. All other sessions end."""
    if caller.role == "invitation" and not await sessions.use_up(work, caller.token_hash):
        raise HTTPException(401, LINK_USED())
    await users.set_password(work, caller.name, password)
    return sessions.issue(work, "session", user_name=caller.name)


@router.get("/second-factor")
async def get_second_factor(caller: Calling, work: Transaction) -> second_factor.Status:
    return await second_factor.status(work, caller.name)


@router.post("/second-factor", status_code=204)
async def begin_second_factor(caller: Calling, work: Transaction) -> None:
    """With name and password as HTTP Basic. `GET` then gives the secret for the app."""
    await second_factor.begin(work, caller.name)


@router.put("/second-factor", dependencies=[SECRET_BODY, SECRET_REPLY])
async def confirm_second_factor(
    code: Annotated[str, Body(embed=True, max_length=40)], caller: Calling, work: Transaction
) -> dict[str, list[str]]:
    """From now on, the password counts only together with the header `One-Time-Code`."""
    return {"recovery_codes": await second_factor.confirm(work, caller.name, code, datetime.now(UTC))}


@router.delete("/second-factor", status_code=204)
async def remove_second_factor(caller: Calling, work: Transaction) -> None:
    """With name and password as HTTP Basic, and a code."""
    await second_factor.remove(work, caller.name)


@router.get("/users")
async def list_users(paging: Paging, work: Transaction) -> Page[users.Member]:
    return await paging.page(work, select(User), User.name, users.Member.of)


@router.post("/users/invitations", status_code=201, dependencies=[SECRET_REPLY])
async def invite_user(order: users.Membership, caller: Calling, work: Transaction) -> dict[str, str]:
    """Adds a user, or lets one begin anew, whose old password and sessions then end."""
    _not_oneself(caller.name, order.name)
    return {"invitation": await users.invite(work, order)}


@router.put("/users", status_code=204)
async def change_user(order: users.Membership, caller: Calling, work: Transaction) -> None:
    _not_oneself(caller.name, order.name)
    await users.change(work, order)


@router.delete("/users/{name}", status_code=204)
async def revoke_user(name: users.Name, caller: Calling, work: Transaction) -> None:
    _not_oneself(caller.name, name)
    await users.revoke(work, name)


@router.get("/keys")
async def list_keys(paging: Paging, work: Transaction) -> Page[ApiKey]:
    return await paging.page(work, select(ApiKey), ApiKey.name, lambda row: row)


@router.post("/keys", status_code=201, dependencies=[SECRET_REPLY])
async def create_key(order: KeyOrder, work: Transaction) -> dict[str, str]:
    return {"name": order.name, "key": await keys.create(work, order.name, order.role, order.valid_through)}


@router.delete("/keys/{name:path}", status_code=204)
async def revoke_key(name: Id, work: Transaction) -> None:
    await keys.revoke(work, name)


@router.get("/audit")
async def list_changes(
    work: Transaction,
    contract_id: Id | None = None,
    who: Text | None = None,
    after: Annotated[int | None, Query(ge=1, lt=2**63)] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Page[AuditLine]:
    """The newest first."""
    lines = await audit_log.newest(work, limit + 1, contract_id=contract_id, who=who, before=after)
    return Page.of(lines, limit, lambda line: line.number)


def _not_oneself(caller: str, name: str) -> None:
    if caller == name:
        raise Refusal(OWN_ACCESS())
