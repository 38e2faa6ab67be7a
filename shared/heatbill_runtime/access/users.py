"""The people who use the console. Each sets a password of their own, by an invitation."""

import re
from datetime import UTC, date, datetime
from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field
from sqlmodel import col, delete, select

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal, field
from heatbill_contracts.values import Day, Id, Input
from heatbill_runtime.access import attempts, hashes, keys, second_factor, sessions
from heatbill_runtime.access.roles import UserRole
from heatbill_runtime.access.tables import Token, User
from heatbill_runtime.database import Work

FIRST = "admin"
MIN_PASSWORD = 12

BAD_NAME = Code("bad_user_name", "a user's name may hold letters, digits and . _ @ -")
WEAK_PASSWORD = Code("weak_password", "choose at least {min_length} characters that are hard to guess")
NO_SUCH_USER = Code("no_such_user", "there is no user named {name:quoted}")


def _plain(name: str) -> str:
    if not re.fullmatch(r"[\w@-][\w.@-]*", name):
        raise ValueError(BAD_NAME())
    return name.lower()


Name = Annotated[Id, AfterValidator(_plain)]


class Membership(Input):
    name: Name
    role: UserRole
    valid_through: Day | None = Field(default=None, description="Left out, it does not expire.")


class Member(BaseModel):
    name: str
    role: str
    valid_through: date | None
    has_password: bool
    is_valid: bool

    @classmethod
    def of(cls, user: User) -> "Member":
        return cls(**user.model_dump(), has_password=bool(user.password_hash), is_valid=keys.is_valid(user))


async def invite(work: Work, order: Membership) -> str:
    """Adds the user, or lets one begin anew: the old password, second factor and sessions end."""
    user = await work.session.get(User, order.name) or User(**dict(order), created_at=datetime.now(UTC))
    user.sqlmodel_update(dict(order) | {"password_hash": None, "revoked_at": None})
    work.session.add(user)
    await _end_tokens(work, user)
    await second_factor.remove(work, user.name)
    return sessions.issue(work, "invitation", user_name=user.name).token


async def invite_first(work: Work) -> str | None:
    """For an installation that nobody has entered yet."""
    await work.advisory_lock("first user")
    is_new = all(user.name == FIRST and not (user.password_hash or user.revoked_at) for user in await list_all(work))
    return await invite(work, Membership(name=FIRST, role="admin")) if is_new else None


async def change(work: Work, order: Membership) -> None:
    (await _find(work, order.name)).sqlmodel_update(dict(order))


async def set_password(work: Work, name: str, password: str) -> None:
    if len(password) < MIN_PASSWORD or len(set(password)) < 5 or password.lower() == name:
        raise Refusal(Problem(field("password"), WEAK_PASSWORD(min_length=MIN_PASSWORD)))
    user = await _find(work, name)
    user.password_hash = await hashes.of_password(password)
    await _end_tokens(work, user)
    await attempts.forget(work, f"password {name}")


async def revoke(work: Work, name: str) -> None:
    user = await _find(work, name)
    user.revoked_at = user.revoked_at or datetime.now(UTC)
    await _end_tokens(work, user)


async def list_all(work: Work) -> list[User]:
    return list(await work.session.exec(select(User).order_by(User.name)))


async def _find(work: Work, name: str) -> User:
    if (user := await work.session.get(User, name)) is None:
        raise Refusal(NO_SUCH_USER(name=name))
    return user


async def _end_tokens(work: Work, user: User) -> None:
    await work.session.exec(delete(Token).where(col(Token.user_name) == user.name))
