"""Lines that wait for a contract's next heat bill. Each is on one bill, and waits again if that is reversed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from sqlmodel import col, select, update
from sqlmodel.sql.expression import SelectOfScalar

from heatbill_billing.tables import WaitingLine
from heatbill_contracts import InvoiceIssued
from heatbill_contracts.billing import ONE_OFF, Line
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Day, Id, Value
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

_NO_SUCH_LINE = Code("no_such_waiting_line", "there is no waiting line {line_id}")
_BILLED_ALREADY = Code("waiting_line_billed", "this line is on the bill {number} already; credit it there")

_MARK_BILLED = """
    UPDATE billing.waiting_lines SET billed_with = billed.number
    FROM unnest(CAST(:line_ids AS varchar[]), CAST(:numbers AS varchar[])) AS billed (line_id, number)
    WHERE waiting_lines.line_id = billed.line_id
"""


class Waiting(Value):
    line_id: Id
    contract_id: Id
    not_before: Day
    line: Line


async def add(work: Work, contract_id: str, lines: Sequence[Line], not_before: date) -> None:
    rows = [
        {"line_id": _id_of(line), "contract_id": contract_id, "not_before": not_before, "line": line} for line in lines
    ]
    await work.insert(WaitingLine, rows)


async def load(work: Work, contract_ids: Iterable[str], issued_on: date) -> Mapping[str, list[Line]]:
    """By contract, the lines for a bill of that date."""
    query = _waiting().where(among(WaitingLine.contract_id, contract_ids), WaitingLine.not_before <= issued_on)
    lines = defaultdict(list)
    for row in await work.session.exec(query):
        lines[row.contract_id].append(row.line)
    return dict(lines)


async def list_all(work: Work, contract_id: str | None = None, window: slice = slice(None)) -> list[Waiting]:
    query = _waiting().where(WaitingLine.contract_id == contract_id) if contract_id else _waiting()
    rows = await work.session.exec(query.slice(window.start, window.stop))
    return [Waiting.model_validate(row, from_attributes=True) for row in rows]


async def mark_billed(work: Work, bills: Iterable[InvoiceIssued]) -> None:
    numbers = {_id_of(line): bill.number for bill in bills for line in bill.lines if line.component == ONE_OFF}
    if numbers:
        await work.sql(_MARK_BILLED, line_ids=list(numbers), numbers=list(numbers.values()))


async def free(work: Work, bill: InvoiceIssued) -> None:
    on_it = update(WaitingLine).filter_by(contract_id=bill.contract_id, billed_with=bill.number)
    await work.session.exec(on_it.values(billed_with=None))


async def remove(work: Work, line_id: str) -> None:
    """A line that is removed already stays so."""
    await work.advisory_lock("issuing")
    if (row := await work.session.get(WaitingLine, line_id)) is None:
        raise Refusal(_NO_SUCH_LINE(line_id=line_id))
    if row.billed_with:
        raise Refusal(_BILLED_ALREADY(number=row.billed_with))
    row.is_removed = True


def _waiting() -> SelectOfScalar[WaitingLine]:
    return select(WaitingLine).filter_by(billed_with=None, is_removed=False).order_by(col(WaitingLine.sequence))


def _id_of(line: Line) -> str:
    return line.parts[0].key
