"""What may follow a reminder."""

from typing import Literal

from pydantic import Field

from heatbill_contracts.event import Event
from heatbill_contracts.receivables import OverdueItem, ToCustomer
from heatbill_contracts.values import Day, Id, Money, Text, Value


class ReminderWithdrawn(Event):
    """A reminder has turned out to be baseless. Its fee is taken back, and it is not sent if it has not left."""

    type: Literal["reminder.withdrawn"] = "reminder.withdrawn"
    contract_id: Id = Field(description="With `item` and `issued_on`, as in that `reminder.issued`.")
    item: str = Field(description="Its `open.item`.")
    issued_on: Day
    notice_id: Text | None = Field(default=None, description="Given: it is this cut-off notice, and no reminder.")


class CutOffAnnounced(ToCustomer):
    """A clerk gives notice that the supply will be cut off (§ 33 (2) AVBFernwärmeV)."""

    type: Literal["cut_off.announced"] = "cut_off.announced"
    notice_id: Text
    items: list[OverdueItem] = Field(min_length=1, description="All that is overdue, the oldest first.")
    cut_off_on: Day = Field(description="The earliest day.")


class Repayment(Value):
    due_on: Day
    amount: Money


class RepaymentAgreed(ToCustomer):
    """A customer pays these items off in parts. They are not dunned while that is kept."""

    type: Literal["repayment.agreed"] = "repayment.agreed"
    agreement_id: Text
    items: list[OverdueItem] = Field(min_length=1)
    repayments: list[Repayment] = Field(min_length=1)
