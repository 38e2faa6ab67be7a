"""API keys. A key is shown once; only its hash is stored."""

import secrets
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from typing import Literal

from sqlalchemy import DateTime, MetaData, String
from sqlmodel import Field, SQLModel, col, select

from heatbill_contracts.problems import Refusal
from heatbill_runtime.database import Work

Role = Literal["admin", "gateway"]

SCHEMA = "access"
MIGRATIONS = Path(__file__).parent / "migrations"


class Table(SQLModel):
    metadata = MetaData(schema=SCHEMA)


class ApiKey(Table, table=True):
    __tablename__ = "api_keys"

    name: str = Field(primary_key=True)
    role: Role = Field(sa_type=String)
    key_hash: str = Field(unique=True)
    created_at: datetime = Field(sa_type=DateTime(timezone=True))
    revoked_at: datetime | None = Field(default=None, sa_type=DateTime(timezone=True))


async def create(work: Work, name: str, role: Role = "admin") -> str:
    if await work.session.get(ApiKey, name):
        raise Refusal(f"there is or was a key named {name!r}; choose another name")
    key = f"hb_{secrets.token_urlsafe(32)}"
    work.session.add(ApiKey(name=name, role=role, key_hash=_hash(key), created_at=datetime.now(UTC)))
    return key


async def create_first(work: Work) -> str | None:
    """A key for an installation that has never had one."""
    await work.take_turn("first key")
    return None if await list_all(work) else await create(work, "first")


async def revoke(work: Work, name: str) -> None:
    key = await work.session.get(ApiKey, name)
    if key is None:
        raise Refusal(f"there is no key named {name!r}")
    key.revoked_at = key.revoked_at or datetime.now(UTC)


async def list_all(work: Work) -> list[ApiKey]:
    return list(await work.session.exec(select(ApiKey).order_by(ApiKey.name)))


async def find_valid(work: Work, key: str) -> ApiKey | None:
    query = select(ApiKey).where(ApiKey.key_hash == _hash(key), col(ApiKey.revoked_at).is_(None))
    return (await work.session.exec(query)).first()


def _hash(key: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return sha256(key.encode()).hexdigest()
