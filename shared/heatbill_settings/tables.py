from datetime import datetime
from typing import Literal

from sqlalchemy import DateTime, MetaData, String, Text
from sqlmodel import Field

from heatbill_runtime.columns import document
from heatbill_runtime.tables import TableModel
from heatbill_settings import SCHEMA
from heatbill_utility.layers import Values
from heatbill_utility.logo import Format

PasswordChange = Literal["entered", "removed"]


class Table(TableModel):
    metadata = MetaData(schema=SCHEMA)


class StoredLogo(Table, table=True):
    __tablename__ = "logos"

    logo_id: str = Field(primary_key=True)
    format: Format = Field(sa_type=String)
    content: bytes


class Revision(Table, table=True):
    """All that is stored after one change."""

    __tablename__ = "revisions"

    revision: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    changed_at: datetime = Field(sa_type=DateTime(timezone=True))
    changed_by: str
    stored: Values = document(Values)
    logo_id: str | None = Field(default=None, foreign_key="logos.logo_id")
    password_change: PasswordChange | None = Field(default=None, sa_type=String)


class Pin(Table, table=True):
    """Settings as they were in force, with the file's and the defaults."""

    __tablename__ = "pins"

    settings_id: str = Field(primary_key=True)
    utility: str = Field(sa_type=Text)
    logo_id: str | None = Field(default=None, foreign_key="logos.logo_id")


class MailPassword(Table, table=True):
    """One row at most. It is good for this host and login alone, and backups leave it out."""

    __tablename__ = "mail_password"

    host: str = Field(primary_key=True)
    login: str = Field(primary_key=True)
    password: str = Field(repr=False, exclude=True)
