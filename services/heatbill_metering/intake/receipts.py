"""What became of the readings that were sent."""

from pydantic import BaseModel, Field

from heatbill_contracts.messages import Message
from heatbill_contracts.problems import Cause, Problem
from heatbill_metering.intake.validation import Fault, Sent

MAX_LISTED = 100_000


class Remark(Cause):
    """Where it is about one field, the English `cause` begins with that field's name, and `place` ends with it."""

    field: str | None = None

    @property
    def problem(self) -> Problem:
        """Names the field once."""
        cause = Message(self.cause.removeprefix(f"{self.field}: "), self.code, self.params)
        return Problem(self.place or self.where, cause)


class Receipt(BaseModel):
    stored: int = 0
    duplicates: int = 0
    corrected: int = 0
    conflicts: list[Remark] = []
    rejected: list[Remark] = []
    notes: list[Remark] = []
    not_listed: int = Field(
        default=0, description=f"Remarks that are left out. At most {MAX_LISTED} of a kind are listed."
    )
    _max_listed: int = MAX_LISTED

    @classmethod
    def listing_at_most(cls, remarks: int) -> "Receipt":
        receipt = cls()
        receipt._max_listed = min(remarks, MAX_LISTED)
        return receipt

    def reject(self, sent: Sent, index: int, fault: Fault) -> None:
        self._add(self.rejected, sent, index, fault)

    def conflict(self, sent: Sent, index: int, cause: Message) -> None:
        self._add(self.conflicts, sent, index, Fault(cause))

    def note(self, sent: Sent, index: int, cause: Message) -> None:
        self._add(self.notes, sent, index, Fault(cause))

    def _add(self, remarks: list[Remark], sent: Sent, index: int, fault: Fault) -> None:
        if len(remarks) >= self._max_listed:
            self.not_listed += 1
            return
        remarks.append(
            Remark(
                where=sent.where(index),
                cause=fault.message,
                place=sent.place_of(index, fault.field),
                field=fault.field or None,
                **fault.cause.coded,
            )
        )
