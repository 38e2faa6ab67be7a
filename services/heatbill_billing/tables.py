from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal
from uuid import UUID

from sqlalchemy import BigInteger, Column, DateTime, Identity, Index, MetaData, String, func, text
from sqlmodel import Field

from heatbill_billing.connection_invoice import QuoteInputs
from heatbill_billing.credit_note import CreditInputs
from heatbill_billing.invoice import BillInputs
from heatbill_billing.numbering.series import Series, Shape
from heatbill_billing.one_off_invoice import OneOffInputs
from heatbill_billing.order_forms import ChargeOrder, CreditOrder
from heatbill_contracts import (
    ConsumptionMeasured,
    InstalmentsTotalled,
    InvoiceCredited,
    InvoiceIssued,
    InvoiceReversed,
    PricesFixed,
    SettlementRequested,
    SettlementsCounted,
)
from heatbill_contracts.billing import Line
from heatbill_contracts.messages import Message
from heatbill_contracts.values import Period
from heatbill_runtime.columns import document
from heatbill_runtime.tables import TableModel

SCHEMA = "billing"
DEFAULT_SERIES_ID = 0

State = Literal["waiting", "billed", "held", "superseded"]
OrderState = Literal["pending", "issued", "on_next_bill", "refused"]
IS_READY = text("state = 'waiting' AND request IS NOT NULL AND consumption IS NOT NULL AND instalments IS NOT NULL")
IS_HELD = text("state = 'held'")
_IN_ENVELOPE = text("envelope_id IS NOT NULL")


def _sequence() -> Any:
    """A document's place in the order of issue, which the database fills in. It is 0 in the default series."""
    filled_in = text("billing.next_in_sequence()")
    return Field(default=None, sa_column=Column(BigInteger, nullable=False, server_default=filled_in))


class Table(TableModel):
    metadata = MetaData(schema=SCHEMA)


class StoredClosing(Table, table=True):
    """A run is all closings of one period, which a move-out or an interim bill cuts short. Previews belong to none."""

    __tablename__ = "closings"
    __table_args__ = (Index("closings_of_period", "first_day", "last_day"),)

    closing_id: UUID = Field(primary_key=True)
    sequence: int = Field(sa_column=Column(BigInteger, Identity(), nullable=False))
    first_day: date
    last_day: date
    is_cut_short: bool
    preview: bool
    counted: SettlementsCounted | None = document(SettlementsCounted)
    settled: int = Field(sa_column_kwargs={"server_default": "0"})
    billed: int = Field(sa_column_kwargs={"server_default": "0"})
    """Summed over a run's closings, it is the number of its billed contracts."""
    noted_at: datetime = Field(sa_column=Column(DateTime(timezone=True), nullable=False, server_default=func.now()))

    @property
    def waiting(self) -> int:
        return self.counted.requested - self.settled if self.counted else 0

    @property
    def is_of_everyone(self) -> bool:
        return self.counted is not None and self.counted.everyone

    @property
    def period(self) -> Period:
        return Period(first_day=self.first_day, last_day=self.last_day)

    @property
    def is_finished(self) -> bool:
        return self.counted is not None and self.settled >= self.counted.requested


class PriceList(Table, table=True):
    __tablename__ = "price_lists"

    closing_id: UUID = Field(primary_key=True)
    prices: PricesFixed = document(PricesFixed)


class Settlement(Table, table=True):
    """Where the three answers about a contract meet, in any order. They are cleared once it is settled."""

    __tablename__ = "settlements"
    __table_args__ = (
        Index("settlements_ready", "closing_id", "contract_id", postgresql_where=IS_READY),
        Index("settlements_held", "closing_id", "contract_id", postgresql_where=IS_HELD),
        Index("settlements_of_envelope", "envelope_id", postgresql_where=_IN_ENVELOPE),
    )

    closing_id: UUID = Field(primary_key=True)
    contract_id: str = Field(primary_key=True)
    state: State = Field(sa_type=String, sa_column_kwargs={"server_default": "waiting"})
    reason: str | None
    details: str | None
    """Of a hold: `Held.details`."""
    envelope_id: UUID | None
    request: SettlementRequested | None = document(SettlementRequested)
    consumption: ConsumptionMeasured | None = document(ConsumptionMeasured)
    instalments: InstalmentsTotalled | None = document(InstalmentsTotalled)


class Invoice(Table, table=True):
    """It is for a closing, a quote or an order. Its inputs and its closing's price list compute it again."""

    __tablename__ = "invoices"
    __table_args__ = (
        Index("invoices_in_order", "sequence", "number"),
        Index("invoices_of_closing", "closing_id", "number"),
        Index("invoices_of_envelope", "envelope_id", postgresql_where=_IN_ENVELOPE),
        Index("invoices_of_order", "order_id", unique=True, postgresql_where=text("order_id IS NOT NULL")),
    )

    number: str = Field(primary_key=True)
    sequence: int = _sequence()
    contract_id: str = Field(index=True)
    closing_id: UUID | None = Field(foreign_key="price_lists.closing_id")
    quote_id: str | None = Field(unique=True)
    event: InvoiceIssued = document(InvoiceIssued)
    inputs: BillInputs | QuoteInputs | OneOffInputs = document(BillInputs | QuoteInputs | OneOffInputs)
    envelope_id: UUID | None
    order_id: UUID | None


class Envelope(Table, table=True):
    """One customer's bills of one closing. It is opened with the first of them."""

    __tablename__ = "envelopes"
    __table_args__ = (Index("envelopes_open", "closing_id", postgresql_where=text("is_open")),)

    envelope_id: UUID = Field(primary_key=True)
    closing_id: UUID
    customer_id: str
    contracts: int
    """How many settlements it waits for."""
    opened_at: datetime = Field(sa_column=Column(DateTime(timezone=True), nullable=False, server_default=func.now()))
    is_open: bool = Field(sa_column_kwargs={"server_default": "true"})


class Reversal(Table, table=True):
    __tablename__ = "reversals"
    __table_args__ = (Index("reversals_in_order", "sequence", "number"),)

    number: str = Field(primary_key=True)
    sequence: int = _sequence()
    original: str = Field(unique=True, foreign_key="invoices.number")
    contract_id: str = Field(index=True)
    event: InvoiceReversed = document(InvoiceReversed)


class CreditNote(Table, table=True):
    __tablename__ = "credit_notes"
    __table_args__ = (Index("credit_notes_in_order", "sequence", "number"),)

    number: str = Field(primary_key=True)
    sequence: int = _sequence()
    original: str = Field(index=True, foreign_key="invoices.number")
    contract_id: str = Field(index=True)
    order_id: UUID = Field(unique=True)
    event: InvoiceCredited = document(InvoiceCredited)
    inputs: CreditInputs = document(CreditInputs)


class StoredOrder(Table, table=True):
    """A clerk's order to charge or to credit, and what came of it."""

    __tablename__ = "orders"

    order_id: UUID = Field(primary_key=True)
    contract_id: str
    given: ChargeOrder | CreditOrder = document(ChargeOrder | CreditOrder)
    state: OrderState = Field(sa_type=String)
    number: str | None = None
    refusal: Message | None = document(Message, default=None)


class WaitingLine(Table, table=True):
    """A line for the contract's next heat bill."""

    __tablename__ = "waiting_lines"

    line_id: str = Field(primary_key=True)
    """Also the `key` of the line's part, by which a bill names it."""
    sequence: int = Field(sa_column=Column(BigInteger, Identity(), nullable=False))
    contract_id: str = Field(index=True)
    not_before: date
    line: Line = document(Line)
    billed_with: str | None
    is_removed: bool = Field(sa_column_kwargs={"server_default": "false"})


class PreviewedBill(Table, table=True):
    __tablename__ = "previewed_bills"

    closing_id: UUID = Field(primary_key=True)
    contract_id: str = Field(primary_key=True)
    consumption_kwh: int = Field(sa_type=BigInteger)
    net: Decimal
    gross: Decimal
    balance: Decimal
    far: str | None
    details: str | None
    """Of `far`: `Held.details`."""
    expired_meters: Message | None = document(Message, default=None)


class StoredSeries(Table, table=True):
    """The newest is in force. With none, the default is."""

    __tablename__ = "number_series"

    series_id: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    series: Series = document(Series)


class LastNumber(Table, table=True):
    """A counter: it has given out every number of one shape from its first to its last."""

    __tablename__ = "last_numbers"

    counter_id: int | None = Field(default=None, primary_key=True)
    series_id: int = DEFAULT_SERIES_ID
    year: int
    prefix: str = ""
    suffix: str = ""
    digits: int = 7
    first_number: int = 1
    last_number: int

    @property
    def shape(self) -> Shape:
        return Shape(self.prefix, self.suffix, self.digits)

    @property
    def count(self) -> int:
        return self.last_number - self.first_number + 1


class BilledDays(Table, table=True):
    """An exclusion constraint keeps a contract's spans apart."""

    __tablename__ = "billed_days"

    number: str = Field(primary_key=True)
    contract_id: str
    first_day: date
    last_day: date
    kwh: int = Field(sa_type=BigInteger)
    gross: Decimal


class DeductedInstalment(Table, table=True):
    __tablename__ = "deducted_instalments"

    contract_id: str = Field(primary_key=True)
    instalment_id: str = Field(primary_key=True)
    number: str


class BilledRegister(Table, table=True):
    """A register at which a bill started or stopped."""

    __tablename__ = "billed_registers"

    meter_id: str = Field(primary_key=True)
    day: date = Field(primary_key=True)
    number: str = Field(primary_key=True)
    kwh: int = Field(sa_type=BigInteger)
    """Of a water meter: litres."""


class Revision(Table, table=True):
    """What the readings now say of a register that may have been billed."""

    __tablename__ = "revisions"

    meter_id: str = Field(primary_key=True)
    day: date = Field(primary_key=True)
    revision: int
    kwh: int = Field(sa_type=BigInteger)
    at_least_kwh: int = Field(sa_type=BigInteger)
    at_most_kwh: int = Field(sa_type=BigInteger)


class DismissedCorrection(Table, table=True):
    __tablename__ = "dismissed_corrections"

    number: str = Field(primary_key=True)
    kwh: int = Field(primary_key=True, sa_type=BigInteger)
    reason: str
