"""Numbered DATEV batches, each of journal rows that no earlier one holds."""

from datetime import UTC, date, datetime
from itertools import groupby

from pydantic import Field
from sqlalchemy import exists, func, select

from heatbill_accounting import bookings, datev, debtors, months
from heatbill_accounting.chart import Chart
from heatbill_accounting.journal import Row
from heatbill_accounting.tables import Exported, Journal, StoredBatch
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal, refuse
from heatbill_contracts.values import Value
from heatbill_runtime.columns import columns_of
from heatbill_runtime.database import Work
from heatbill_utility.datev import check_client

_ALL_EXPORTED = Code(
    "month_all_exported", "{month:date} has no bookings that are not exported yet; earlier batches can be fetched again"
)


class Batch(Value):
    number: int
    month: str
    created_at: datetime
    bookings: int
    is_full: bool = Field(description="DATEV's limit was reached. Export the month again for the rest.")

    @property
    def file_name(self) -> str:
        return f"EXTF_Buchungsstapel_{self.month}_{self.number}.csv"


async def create(work: Work, month: date) -> Batch:
    await work.advisory_lock("export")
    header = await _next_header(work, month)
    sources = await _waiting(work, month)
    chart = Chart(work.utility.accounting, await debtors.numbers_of(work, (rows[0].contract_id for rows in sources)))
    if chart.settings.debtors == "per_customer":
        chart.problems.update(clash.problem for clash in await debtors.clashes(work, chart.settings.base_account))
    is_full = len(sources) == datev.MAX_BOOKINGS
    lines: list[datev.Booking] = []
    taken: list[Row] = []
    for rows in sources:  # an invoice is never split, since its rounding spans its rows
        more = bookings.of_source(rows, chart)
        if len(lines) + len(more) > datev.MAX_BOOKINGS:
            is_full = True
            break
        lines += more
        taken += rows
    refuse(sorted(chart.problems))
    if not lines:
        raise Refusal(_ALL_EXPORTED(month=f"{month:%Y-%m}"))

    number = header.number
    batch = Batch(
        number=number, month=f"{month:%Y-%m}", created_at=header.created_at, bookings=len(lines), is_full=is_full
    )
    file = datev.write(header, sorted(lines, key=lambda line: line.day))
    await work.insert(StoredBatch, [dict(batch, content=file)])
    await work.insert(Exported, [{"source": row.source, "number": row.number, "batch_number": number} for row in taken])
    return batch


async def list_all(work: Work) -> list[Batch]:
    stored = columns_of(StoredBatch)
    query = select(*(stored[name] for name in Batch.model_fields)).order_by(stored.number)
    return [Batch(**row) for row in (await (await work.session.connection()).execute(query)).mappings()]


async def fetch(work: Work, number: int) -> tuple[Batch, bytes] | None:
    """The batch and its file, as it was first made."""
    stored = await work.session.get(StoredBatch, number) if 0 < number < 2**31 else None
    return (Batch.model_validate(stored, from_attributes=True), stored.content) if stored else None


async def _next_header(work: Work, month: date) -> datev.Header:
    check_client(work.utility.accounting)
    last = await work.session.scalar(select(func.max(columns_of(StoredBatch).number)))
    return datev.Header((last or 0) + 1, month, datetime.now(UTC), work.utility.accounting)


async def _waiting(work: Work, month: date) -> list[list[Row]]:
    """The month's rows that are in no batch, by source, of no more sources than one batch could hold."""
    row, done = columns_of(Journal), columns_of(Exported)
    is_exported = exists().where(done.source == row.source, done.number == row.number)
    is_waiting = [row.day.between(*months.span(month)), ~is_exported]
    if work.utility.accounting.accounts.opening is None:  # The adviser's books have what was taken over already.
        is_waiting.append((row.debit != "opening") & (row.credit != "opening"))
    sources = select(row.source).where(*is_waiting).distinct().order_by(row.source).limit(datev.MAX_BOOKINGS)
    query = select(*(row[name] for name in Row._fields)).where(*is_waiting, row.source.in_(sources.correlate(None)))
    found = await (await work.session.connection()).execute(query.order_by(row.source, row.number))
    return [list(rows) for _, rows in groupby(map(Row._make, found), key=lambda found_row: found_row.source)]
