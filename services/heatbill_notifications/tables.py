from datetime import date, datetime
from typing import Literal

from pydantic import AliasPath, BaseModel, ValidationError
from pydantic import Field as ModelField
from sqlalchemy import DateTime, Index, MetaData, String, func, text
from sqlmodel import Field

from heatbill_contracts import SheetPublished
from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Message, Params
from heatbill_contracts.values import Period
from heatbill_notifications.document import DebitEvent
from heatbill_runtime import columns
from heatbill_runtime.tables import TableModel

SCHEMA = "notifications"
MAX_PROBLEM_CHARS = 2000

Hold = Literal["held", "left_out"]
State = Literal[
    "new", Hold, "waiting", "to_mail", "sent", "saved", "to_print", "printed", "stored", "failed", "withdrawn"
]


class Table(TableModel):
    metadata = MetaData(schema=SCHEMA)


class _Addressee(BaseModel):
    name: str = ModelField(validation_alias=AliasPath("customer", "name"))


class StoredDocument(Table, table=True):
    """A document, the text of its mail, and how far it has come on its way to the customer."""

    __tablename__ = "messages"
    __table_args__ = (
        Index("ix_notifications_messages_queue", "state", "next_try_at"),
        Index("messages_by_state", "state", "message_id"),
        Index("messages_by_envelope", "envelope_id", postgresql_where=text("envelope_id IS NOT NULL")),
        Index("messages_by_cover", "cover_id", postgresql_where=text("cover_id IS NOT NULL")),
        Index("messages_held", "run_first_day", "run_last_day", postgresql_where=text("hold IS NOT NULL")),
        Index("messages_by_day", "issued_on", "message_id"),
    )

    message_id: str = Field(primary_key=True)
    """Made from what the document is about, such as `invoice-2026-0000001`."""
    kind: str
    customer_id: str = Field(index=True)
    contract_id: str = Field(index=True)
    """The first, if it is about several."""
    issued_on: date
    email: str | None
    """None: it goes by letter."""
    subject: str
    body: str
    """Stored with the PDF, so it is empty while the document is new."""
    document: str = Field(exclude=True)
    """The Document as JSON. It is left unparsed, so that a damaged one fails alone."""
    sample: bool
    settings_id: str | None
    """The settings that it is rendered with. None: those in force by then."""
    envelope_id: str | None
    cover_id: str | None
    """The cover page that lists this bill. While both are in one queue, they go out together."""
    state: State = Field(sa_type=String, sa_column_kwargs={"server_default": "new"})
    problem: str | None
    code: str | None
    params: Params = columns.document(Params, sa_column_kwargs={"server_default": "{}"})
    attempts: int = Field(sa_column_kwargs={"server_default": "0"})
    next_try_at: datetime = Field(sa_type=DateTime(timezone=True), sa_column_kwargs={"server_default": func.now()})
    delivered_at: datetime | None = Field(sa_type=DateTime(timezone=True))
    sha256: str | None
    """Of the PDF. None until it is rendered."""
    batch: int | None
    hold: Hold | None = Field(sa_type=String, exclude=True)
    """Until its run is released. It is also its state, once it is rendered."""
    run_first_day: date | None = Field(exclude=True)
    run_last_day: date | None = Field(exclude=True)

    @property
    def held_in(self) -> Period | None:
        if not (self.hold and self.run_first_day and self.run_last_day):
            return None
        return Period(first_day=self.run_first_day, last_day=self.run_last_day)

    @property
    def name(self) -> str | None:
        """Of the customer whom it is addressed to. None if the document is damaged."""
        try:
            return _Addressee.model_validate_json(self.document).name
        except ValidationError:
            return None

    def note_problem(self, problem: Message | None) -> None:
        if problem is None:
            self.problem, self.code, self.params = None, None, {}
            return
        self.problem = problem.replace("\0", "")[:MAX_PROBLEM_CHARS]
        self.code, self.params = problem.code, problem.params


class FurtherContract(Table, table=True):
    """A contract that a letter lists beside its first."""

    __tablename__ = "further_contracts"

    contract_id: str = Field(primary_key=True)
    message_id: str = Field(primary_key=True)


class Withdrawal(Table, table=True):
    """A document that must not go out any more. It may have left already, or not be written yet."""

    __tablename__ = "withdrawals"

    message_id: str = Field(primary_key=True)


class File(Table, table=True):
    __tablename__ = "files"

    message_id: str = Field(primary_key=True)
    pdf: bytes
    xml: bytes | None
    """The XRechnung, for a customer with a Leitweg-ID."""
    plan_xml: bytes | None = None
    """The e-invoice of the instalment plan on a business's bill."""

    @property
    def contents(self) -> dict[str, bytes]:
        """By the ending of its name."""
        files = {"pdf": self.pdf, "xml": self.xml, "Abschlagsplan.xml": self.plan_xml}
        return {ending: content for ending, content in files.items() if content}


class Envelope(Table, table=True):
    """It is closed: billing has said how many bills it holds."""

    __tablename__ = "envelopes"

    envelope_id: str = Field(primary_key=True)
    bills: int


class DebitItem(Table, table=True):
    """An item that waits for the others of its debit."""

    __tablename__ = "debit_items"

    message_id: str = Field(primary_key=True)
    """Of the notice that they will share."""
    contract_id: str = Field(primary_key=True)
    item: str = Field(primary_key=True)
    event: DebitEvent = columns.document(DebitEvent)
    received_at: datetime = Field(sa_type=DateTime(timezone=True), sa_column_kwargs={"server_default": func.now()})


class PrintBatch(Table, table=True):
    __tablename__ = "print_batches"

    number: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    letters: int
    pages: int
    pdf: bytes


class KnownContract(Table, table=True):
    """This service's copy of a contract, which may lag behind."""

    __tablename__ = "contracts"
    __table_args__ = (
        Index(
            "contracts_of_businesses", "business_by", "customer_id", postgresql_where=text("business_by IS NOT NULL")
        ),
    )

    contract_id: str = Field(primary_key=True)
    customer_id: str = Field(index=True)
    revision: int
    price_sheet: str
    """The one that it starts on."""
    changes_sheet: bool = Field(sa_column_kwargs={"server_default": "false"})
    email: str | None = Field(index=True)
    """In lower case."""
    business_by: Literal["mail", "letter"] | None = Field(sa_type=String)
    """How a business in Germany gets its bills. None for any other customer."""
    contract: Contract = columns.document(Contract)


class Announcement(Table, table=True):
    """A price change whose notices are being written."""

    __tablename__ = "announcements"

    sequence: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    event: SheetPublished = columns.document(SheetPublished)
    done_through: str | None
    """The last customer who has their notice. None: all have."""


class Consumption(Table, table=True):
    """What one bill or one monthly information says about whole months."""

    __tablename__ = "consumption"

    contract_id: str = Field(primary_key=True)
    source: str = Field(primary_key=True)
    last_day: date
    kwh: dict[str, int] = columns.document(dict[str, int])
