"""What a clerk should know about a reversal or a credit note. None of it stops them."""

from collections.abc import Iterable
from datetime import date

from pydantic import BaseModel, computed_field

from heatbill_contracts import InvoiceIssued, InvoiceReversed
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.values import year_after

_OVER_TWO_YEARS = Code(
    "correction_over_two_years",
    "{number} bills heat from {first_day:date}, more than two years ago. "
    "§ 21 (2) AVBFernwärmeV limits claims from a faulty meter or calculation to two years",
)
_CREDIT_NOTES_REVERSED = Code(
    "credit_notes_reversed",
    "the credit notes of {number} ({credit_notes}) are reversed with it; if they still apply, credit the new bill",
)


class Warned(BaseModel):
    warning_messages: list[Message] = []

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> list[str]:
        return list(map(str, self.warning_messages))


def reaching_back(bill: InvoiceIssued, day: date) -> list[Message]:
    first_day = bill.supplied.first_day
    if bill.kind != "heat" or day <= year_after(year_after(first_day)):
        return []
    return [_OVER_TWO_YEARS(number=bill.number, first_day=first_day)]


def of_reversals(reversals: Iterable[InvoiceReversed]) -> list[Message]:
    warnings = []
    for reversal in reversals:
        warnings += reaching_back(reversal.original, reversal.issued_on)
        if numbers := [note.number for note in reversal.credit_notes]:
            warnings.append(_CREDIT_NOTES_REVERSED(number=reversal.original.number, credit_notes=numbers))
    return warnings
