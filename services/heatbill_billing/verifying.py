"""Every issued bill computed again from its stored inputs, and the numbers checked for gaps."""

from pydantic import BaseModel
from sqlmodel import col, select

from heatbill_billing import invoices
from heatbill_billing.tables import Invoice, Reversal
from heatbill_contracts import InvoiceIssued
from heatbill_pricing.hold import Hold
from heatbill_runtime.database import Work

_GAPS = """
    WITH used AS (SELECT number FROM billing.invoices UNION ALL SELECT number FROM billing.reversals),
    counted AS (
        SELECT year || '-' || lpad(CAST(generate_series(1, last_number) AS text), 7, '0') AS number
        FROM billing.last_numbers
    )
    SELECT number, CASE WHEN used.number IS NULL THEN 'this number is missing'
        WHEN counted.number IS NULL THEN 'this number was never given out' ELSE 'this number is used twice' END
    FROM used FULL JOIN counted USING (number) GROUP BY number, used.number, counted.number
    HAVING used.number IS NULL OR counted.number IS NULL OR count(*) > 1
"""


class Finding(BaseModel):
    number: str
    cause: str

    def __str__(self) -> str:
        return f"{self.number}: {self.cause}"


class Verification(BaseModel):
    bills: int = 0
    reversals: int = 0
    findings: list[Finding] = []


async def verify(work: Work) -> Verification:
    result = Verification(findings=[Finding(number=number, cause=cause) for number, cause in await work.sql(_GAPS)])
    after, query = "", select(Invoice).order_by(Invoice.number).limit(work.batch_size)
    while batch := (await work.session.exec(query.where(Invoice.number > after))).all():
        prices = await invoices.prices_of(work, batch)
        for stored in batch:
            try:
                cause = _difference(stored.event, invoices.computed_again(stored, prices))
            except Hold as hold:
                cause = f"it cannot be computed again: {hold}"
            result.findings += [Finding(number=stored.number, cause=cause)] if cause else []
        after, result.bills = batch[-1].number, result.bills + len(batch)
    pairs = select(col(Reversal.event), col(Invoice.event)).where(Reversal.original == Invoice.number)
    for reversal, bill in await work.session.exec(pairs):
        result.reversals += 1
        if reversal.original != bill:
            result.findings.append(Finding(number=reversal.number, cause=f"it differs from {bill.number}"))
    result.findings.sort(key=str)
    return result


def _difference(issued: InvoiceIssued, again: InvoiceIssued) -> str:
    return "; ".join(
        f"its {name} differ"
        if isinstance(value, list)
        else f"its {name} is {value}, but comes to {getattr(again, name)}"
        for name, value in issued
        if value != getattr(again, name)
    )
