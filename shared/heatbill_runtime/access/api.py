"""Logging in, users, keys and the audit log."""

from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Query
from pydantic import BaseModel, Field
from sqlmodel import select

from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Day, Id, Input, Text
from heatbill_runtime.access import audit_log, keys, sessions, users
from heatbill_runtime.access.roles import KeyRole
from heatbill_runtime.access.tables import SCHEMA, ApiKey, AuditLine, User
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Calling, Page, Paging, transaction

router = APIRouter(tags=[SCHEMA])
Transaction = Annotated[Work, transaction(SCHEMA)]


class Session(BaseModel):
    name: str
    role: str
    contract_id: str | None


class KeyOrder(Input):
    name: Id
    role: KeyRole
    valid_through: Day | None = Field(default=None, description="Left out, it does not expire.")


@router.post("/sessions", status_code=201)
async def log_in(caller: Calling, work: Transaction) -> sessions.Issued:
    """With name and password as HTTP Basic, or with a login link's token as Bearer. The reply is a Bearer token."""
    if caller.role == "password":
        return sessions.issue(work, "session", user_name=caller.name)
    await _use_up(work, caller.token_hash)
    return sessions.issue(work, "session", contract_id=caller.contract_id)


@router.get("/sessions/current")
async def get_session(caller: Calling) -> Session:
    return Session(name=caller.name, role=caller.role, contract_id=caller.contract_id)


@router.delete("/sessions/current", status_code=204)
async def log_out(caller: Calling, work: Transaction) -> None:
    await sessions.use_up(work, caller.token_hash)


@router.delete("/sessions", status_code=204)
async def end_portal_sessions(contract_id: Id, work: Transaction) -> None:
    """A customer's sessions and unused links."""
    await sessions.end_for_contract(work, contract_id)


@router.put("/password")
async def set_password(
    password: Annotated[str, Body(embed=True, max_length=200)], caller: Calling, work: Transaction
) -> sessions.Issued:
    """With the old one as HTTP Basic, or with an invitation as Bearer. All other sessions end."""
    if caller.role == "invitation":
        await _use_up(work, caller.token_hash)
    await users.set_password(work, caller.name, password)
    return sessions.issue(work, "session", user_name=caller.name)


@router.get("/users")
async def list_users(paging: Paging, work: Transaction) -> Page[users.Member]:
    return await paging.page(work, select(User), User.name, users.Member.of)


@router.post("/users/invitations", status_code=201)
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


@router.post("/keys", status_code=201)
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


async def _use_up(work: Work, token_hash: str) -> None:
    if not await sessions.use_up(work, token_hash):
        raise HTTPException(401, "this link has been used already")


def _not_oneself(caller: str, name: str) -> None:
    if caller == name:
        raise Refusal("you cannot change your own access; another admin can")
