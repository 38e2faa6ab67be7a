from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal

from sqlalchemy import BigInteger, Column, DateTime, Identity, Index, MetaData, String, func, text
from sqlalchemy import Table as CoreTable
from sqlmodel import Field

from heatbill_contracts.customers import Contract, MeterRole
from heatbill_contracts.messages import Message
from heatbill_contracts.metering import ReadingUnit
from heatbill_metering.intake.layout import Mapping
from heatbill_runtime.columns import Written, document
from heatbill_runtime.tables import TableModel

SCHEMA = "metering"

Verdict = Literal["accepted", "rejected"]


def _moment(**options: Any) -> Any:
    return Field(sa_type=DateTime(timezone=True), **options)


class Table(TableModel):
    metadata = MetaData(schema=SCHEMA)


class StoredReading(Table, table=True):
    """The value and unit are as they were sent."""

    __tablename__ = "readings"
    __table_args__ = (
        Index("readings_with_errors", "read_at", postgresql_where=text("error_flags IS NOT NULL")),
        {"postgresql_partition_by": "RANGE (read_at)"},
    )

    meter_id: str = Field(primary_key=True)
    read_at: datetime = _moment(primary_key=True)
    value: Decimal = Field(sa_type=Written)
    unit: ReadingUnit = Field(sa_type=String)
    flow_c: Decimal | None = Field(sa_type=Written)
    return_c: Decimal | None = Field(sa_type=Written)
    error_flags: str | None
    verdict: Verdict | None = Field(sa_type=String)


class Discarded(Table, table=True):
    """A value that lost a conflict, or that a correction replaced."""

    __tablename__ = "discarded_readings"

    meter_id: str = Field(primary_key=True)
    read_at: datetime = _moment(primary_key=True)
    value: Decimal = Field(primary_key=True, sa_type=Written)
    unit: str = Field(primary_key=True)
    cause: str = Field(primary_key=True)
    noted_at: datetime = _moment(sa_column_kwargs={"server_default": func.now()})


class StoredVerdict(Table, table=True):
    __tablename__ = "verdicts"

    sequence: int = Field(default=None, sa_column=Column(BigInteger, Identity(), primary_key=True))
    meter_id: str
    read_at: datetime = _moment()
    verdict: Verdict = Field(sa_type=String)
    reason: str


class Estimate(Table, table=True):
    """What a clerk has put in the place of a meter's count for these days."""

    __tablename__ = "estimates"

    contract_id: str = Field(primary_key=True)
    meter_id: str = Field(primary_key=True)
    first_day: date = Field(primary_key=True)
    last_day: date
    quantity: Decimal = Field(sa_type=Written)
    unit: Literal["kWh", "m³"] = Field(sa_type=String)
    reason: str


unscreened = CoreTable(
    "unscreened",
    Table.metadata,
    Column("meter_id", String, nullable=False),
    Column("first_at", DateTime(timezone=True), nullable=False),
    Column("last_at", DateTime(timezone=True), nullable=False),
    Column("noted_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
)
"""Spans with new readings, in which falls have yet to be looked for. It has no key, to cost intake little.

A span that was set aside has `noted_at` at infinity.
"""


class Fall(Table, table=True):
    """A reading that is, or once was, below the one before or of another kind. Measuring looks closely at these."""

    __tablename__ = "falls"
    __table_args__ = (Index("falls_by_time", "read_at", "meter_id"),)

    meter_id: str = Field(primary_key=True)
    read_at: datetime = _moment(primary_key=True)


class Stray(Table, table=True):
    """A meter that had no contract when it was read, or has lost its contract since."""

    __tablename__ = "strays"

    meter_id: str = Field(primary_key=True)


class WatchedRegister(Table, table=True):
    __tablename__ = "watched_registers"

    meter_id: str = Field(primary_key=True)
    day: date = Field(primary_key=True)
    role: MeterRole = Field(sa_type=String)
    wraps_at_kwh: Decimal | None
    matters_until: datetime | None = _moment()
    """No later reading bears on it. None while it is an estimate."""
    revision: int


doubted = CoreTable("doubted", Table.metadata, Column("meter_id", String, nullable=False))
"""Meters whose watched registers are to be measured again."""


class Undeliverable(Table, table=True):
    """What came by MQTT and could not be used. Its sender gets no reply."""

    __tablename__ = "undeliverable"

    sequence: int = Field(default=None, sa_column=Column(BigInteger, Identity(), primary_key=True))
    source: str
    cause: str
    cause_message: Message | None = document(Message, default=None)
    """The cause with its code. None in rows from before messages had codes."""
    message: str
    noted_at: datetime = _moment(sa_column_kwargs={"server_default": func.now()})


class SavedMapping(Table, table=True):
    __tablename__ = "mappings"

    name: str = Field(primary_key=True)
    mapping: Mapping = document(Mapping)


class KnownContract(Table, table=True):
    __tablename__ = "contracts"

    contract_id: str = Field(primary_key=True)
    revision: int
    has_return_limit: bool
    contract: Contract = document(Contract)


class MeterUse(Table, table=True):
    __tablename__ = "meter_uses"
    __table_args__ = (Index("meters_by_silence", "heard_at", "meter_id"),)

    meter_id: str = Field(primary_key=True)
    contract_id: str = Field(primary_key=True, index=True)
    first_day: date = Field(primary_key=True)
    last_day: date | None
    wraps_at_kwh: Decimal | None
    is_water: bool = Field(sa_column_kwargs={"server_default": "false"})
    heard_at: datetime = _moment(sa_column_kwargs={"server_default": "-infinity"})
    """The meter was read then, and perhaps later. Screening moves it on, so that intake need not."""


class Round(Table, table=True):
    """A report over all contracts that a closed day calls for, and how far it has come."""

    __tablename__ = "rounds"

    day: date = Field(primary_key=True)
    kind: Literal["month", "return_temperature"] = Field(primary_key=True, sa_type=String)
    done_through: str | None
    """The last contract id. None when it is finished."""


class Breach(Table, table=True):
    """Each is reported once."""

    __tablename__ = "breaches"

    contract_id: str = Field(primary_key=True)
    within: str = Field(primary_key=True)
    first_day: date = Field(primary_key=True)
    hours: Decimal
