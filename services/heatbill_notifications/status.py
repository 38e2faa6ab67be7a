"""What the API and the command line say about a document, and what they ask for."""

from datetime import date, datetime
from typing import Annotated

from pydantic import ConfigDict, Field, StringConstraints

from heatbill_contracts.messages import Code, Coded
from heatbill_contracts.values import Id, Input, Period
from heatbill_notifications.document import Kind
from heatbill_notifications.tables import State

NO_SUCH_DOCUMENT = Code("no_such_document", "there is no document {message_id:quoted}")
WITHDRAWN = Code("document_withdrawn", "{message_id} was withdrawn, and does not go out any more")

MessageId = Annotated[str, StringConstraints(max_length=300, pattern=r"^[^\x00]+$")]


class Status(Coded):
    """`code` and `params` are those of `problem`."""

    model_config = ConfigDict(from_attributes=True)

    message_id: str
    kind: Kind
    customer_id: str
    name: str | None = Field(default=None, description="The customer's, as the document has it.")
    contract_id: str = Field(description="The first, if it is about several.")
    issued_on: date
    subject: str
    email: str | None
    state: State
    problem: str | None
    attempts: int
    delivered_at: datetime | None
    sha256: str | None
    batch: int | None
    cover_id: str | None = Field(description="The cover page that this bill goes out with.")
    held_in: Period | None = Field(default=None, description="The run whose release it waits for, or is left out of.")


class Filter(Input):
    customer_id: Id | None = None
    contract_id: Id | None = None
    contract_ids: list[Id] = []
    """Any of these."""
    held_in: Period | None = None
    state: State | None = None
    kind: Kind | None = None
    enclosed: bool = True
    """False leaves out the bills that go with a cover page, so that each envelope is listed once."""


class Retry(Input):
    message_ids: list[MessageId] = Field(default=[], max_length=10_000, description="Left out: all that failed.")
    saved: bool = Field(default=False, description="Also all that were only saved as .eml files.")
    letter: bool = Field(default=False, description="By letter instead of by mail.")
