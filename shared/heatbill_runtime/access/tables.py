from datetime import date, datetime
from typing import Any, Literal
from uuid import UUID

from sqlalchemy import BigInteger, Column, DateTime, Identity, Index, MetaData, String, func
from sqlalchemy.dialects.postgresql import ARRAY
from sqlmodel import Field

from heatbill_runtime.access.roles import KeyRole, UserRole
from heatbill_runtime.tables import TableModel

SCHEMA = "access"


def _moment(**options: Any) -> Any:
    return Field(sa_type=DateTime(timezone=True), **options)


def _now(**options: Any) -> Any:
    return _moment(default=None, nullable=False, sa_column_kwargs={"server_default": func.now()}, **options)


class Table(TableModel):
    metadata = MetaData(schema=SCHEMA)


class ApiKey(Table, table=True):
    __tablename__ = "api_keys"

    name: str = Field(primary_key=True)
    role: KeyRole = Field(sa_type=String)
    key_hash: str = Field(unique=True, exclude=True)
    created_at: datetime = _moment()
    revoked_at: datetime | None = _moment(default=None)
    valid_through: date | None = None


class User(Table, table=True):
    __tablename__ = "users"

    name: str = Field(primary_key=True)
    role: UserRole = Field(sa_type=String)
    password_hash: str | None = Field(default=None, exclude=True)
    """None until the invitation is taken up."""
    created_at: datetime = _moment()
    revoked_at: datetime | None = _moment(default=None)
    valid_through: date | None = None


class SecondFactor(Table, table=True):
    """Apart from the users, so that only the service which logs them in can read it."""

    __tablename__ = "second_factors"

    user_name: str = Field(primary_key=True)
    secret: str
    last_step: int | None = None
    """The half-minute of the last code that was used. None until the first confirms it."""
    recovery_hashes: list[str] = Field(sa_column=Column(ARRAY(String), nullable=False))

    @property
    def is_active(self) -> bool:
        return self.last_step is not None


class HeldContract(Table, table=True):
    __tablename__ = "holdings"

    contract_id: str = Field(primary_key=True)
    customer_id: str = Field(index=True)
    since: date | None = None


class CustomerLogin(Table, table=True):
    __tablename__ = "customer_logins"

    customer_id: str = Field(primary_key=True)
    generation: int
    """Counting it up ends all the customer's sessions and links."""
    email_hash: str | None = None
    """None until the customer is granted a contract."""


class PortalSecret(Table):
    """Whose a session or link of the portal is."""

    customer_id: str | None = None
    """None: the contract is its own customer."""
    contract_id: str | None = None
    """The contract that it was made for, if for one."""
    generation: int = Field(default=0, sa_column_kwargs={"server_default": "0"})
    email_hash: str | None = None
    """Of the address that the link was mailed to."""


class Token(PortalSecret, table=True):
    """A user's session or invitation, or a customer's session."""

    __tablename__ = "tokens"

    token_hash: str = Field(primary_key=True)
    purpose: Literal["session", "invitation"] = Field(sa_type=String)
    user_name: str | None = None
    expires_at: datetime = _moment()


class LoginLink(PortalSecret, table=True):
    """Apart from the tokens, so that the service which mails them can make nothing else."""

    __tablename__ = "login_links"

    token_hash: str = Field(primary_key=True)
    expires_at: datetime = _moment()


class Attempts(Table, table=True):
    __tablename__ = "attempts"

    subject_hash: str = Field(primary_key=True)
    count: int
    since: datetime = _now()


class Reply(Table, table=True):
    """What a request with an Idempotency-Key was answered."""

    __tablename__ = "replies"

    who: str = Field(primary_key=True)
    key: str = Field(primary_key=True)
    request_hash: str
    status: int
    body: bytes
    replied_at: datetime = _now(index=True)


class AuditLine(Table, table=True):
    __tablename__ = "audit"
    __table_args__ = (
        Index("audit_of_contract", "contract_ids", postgresql_using="gin"),
        Index("audit_of_caller", "who", "number"),
    )

    number: int = Field(sa_column=Column(BigInteger, Identity(), primary_key=True))
    action_id: UUID = Field(unique=True, exclude=True)
    at: datetime = _now()
    who: str
    role: str
    what: str
    details: str
    contract_ids: list[str] = Field(sa_column=Column(ARRAY(String), nullable=False))
