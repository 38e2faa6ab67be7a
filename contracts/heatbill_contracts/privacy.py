"""Whose data a request under the GDPR is about, and the events of an erasure. The events name nobody."""

from typing import Literal

from pydantic import Field

from heatbill_contracts.event import Event
from heatbill_contracts.messages import Coded
from heatbill_contracts.values import Day, Id, Input, Text, Value

Stage = Literal["vouchers", "books"]
"""What an erasure covers. `vouchers`: documents, and bank and contact details. `books`: also who the customer was."""


class Tenure(Value):
    """A contract, for the time in which one person held it."""

    contract_id: Id
    since: Day | None = Field(default=None, description="None: from its start.")
    until: Day | None = Field(default=None, description="None: nobody has taken it over from them.")


class Subject(Value):
    """A person, as the services find their data."""

    customer_id: Id
    earlier_ids: list[Id] = Field(default=[], description="Numbers that were gathered into this one.")
    tenures: list[Tenure]

    @property
    def customer_ids(self) -> list[str]:
        return [self.customer_id, *self.earlier_ids]


class NamedSubject(Subject, Input):
    """For an export, which leaves out what is addressed to someone else."""

    names: list[Text] = Field(description="All that they were recorded under.")


class _OfSubject(Event):
    subject: Subject

    @property
    def key(self) -> str:
        return self.subject.customer_id


class ErasureRequested(_OfSubject):
    """A former customer is blocked, and is to be erased as far as the retention periods allow."""

    type: Literal["erasure.requested"] = "erasure.requested"
    ended_on: Day | None = Field(description="When their last contract ended or passed on. None: they had none.")


class ErasureDecided(Coded, _OfSubject):
    """The accounts were checked. Whoever holds data of this person now erases what `stage` covers."""

    type: Literal["erasure.decided"] = "erasure.decided"
    stage: Stage | None = Field(description="None: all must be kept.")
    day: Day
    vouchers_kept_from: Day = Field(description="A voucher of this day or later must be kept, whoever it is about.")
    reason: str | None = Field(description="Why the rest is kept. None if nothing is.")
