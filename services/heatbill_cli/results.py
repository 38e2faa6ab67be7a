"""A run's results as files."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import TextIO, get_args

from heatbill_billing import invoices, runs
from heatbill_billing.runs import Held
from heatbill_cli.installation import Installation
from heatbill_cli.terminal import Progress
from heatbill_contracts import PeriodClosed
from heatbill_contracts.messages import Code
from heatbill_contracts.metering import SetAside, as_sent
from heatbill_contracts.problems import Problem
from heatbill_contracts.values import ZERO, Value
from heatbill_notifications import exporting
from heatbill_notifications.document import Kind
from heatbill_notifications.repository.documents import of_run
from heatbill_receivables import customer_accounts, statements
from heatbill_runtime.database import Work

_NOT_DUE = Code("contracts_not_due", "{count:number} contracts are billed less often, and wait for a longer period")
_OUR_DOCUMENT = re.compile(rf"({'|'.join(get_args(Kind))})-[\w%.~-]+\.(pdf|xml)")


class _Meter(Value):
    meter_id: str
    set_aside: list[SetAside] = []


class _Bill(Value):
    """What the summary needs of an `invoice.issued`."""

    number: str
    estimated: bool
    consumption_kwh: int
    gross: Decimal
    balance: Decimal
    meters: list[_Meter]


@dataclass
class Summary:
    billed: int = 0
    estimated: int = 0
    consumption_kwh: int = 0
    gross: Decimal = ZERO
    balance: Decimal = ZERO
    interest: Decimal = ZERO
    reminders: int = 0
    held: list[Held] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)


async def write_results(
    installation: Installation,
    period: PeriodClosed,
    until: date | None,
    out: Path,
    progress: Progress,
    *,
    documents: bool,
) -> Summary:
    database, summary, numbers = installation.database, Summary(), []
    async with database.work("billing") as work:
        with _replacing(out / "invoices.jsonl") as file:
            async for message in invoices.as_stored(work, period):
                print(message, file=file)
                bill = _Bill.model_validate_json(message)
                if documents:
                    numbers.append(bill.number)
                summary.billed += 1
                summary.estimated += bill.estimated
                summary.consumption_kwh += bill.consumption_kwh
                summary.gross += bill.gross
                summary.balance += bill.balance
                summary.notes += (
                    Problem(
                        f"meter {meter.meter_id}",
                        f"{reading.kwh} kWh on {as_sent(reading.read_at)} "
                        "is out of line with its neighbours, and was set aside",
                    )
                    for meter in bill.meters
                    for reading in meter.set_aside
                )
        if (run := await runs.status(work, period)) and run.not_due:
            summary.notes.append(Problem(str(run), _NOT_DUE(count=run.not_due)))
        summary.held = await runs.held(work, period)
        with _replacing(out / "held.jsonl") as file:
            file.writelines(held.model_dump_json() + "\n" for held in summary.held)
        await _write_accounts(work.of("receivables"), out / "accounts.jsonl", summary)
    for stale in out.glob("documents/*"):
        if _OUR_DOCUMENT.fullmatch(stale.name):
            stale.unlink()
    if documents:
        scope = of_run(period.issued_on, until or period.issued_on, numbers)
        report = partial(progress.count, "Rendering the documents")
        written = await exporting.write_files(database, installation.settings, scope, out / "documents", report)
        summary.notes[:0] = written.problems
    return summary


async def _write_accounts(work: Work, path: Path, summary: Summary) -> None:
    reminded = []
    with _replacing(path) as file:
        async for balance in statements.balances(work):
            print(balance.model_dump_json(), file=file)
            summary.interest += balance.interest
            if balance.reminders:
                reminded.append(balance.contract_id)
    summary.reminders = await customer_accounts.letters_sent(work, reminded)


@contextmanager
def _replacing(path: Path) -> Iterator[TextIO]:
    """A reader sees the old file or the new one, never half of one."""
    draft = path.with_name(f".{path.name}.new")
    with draft.open("w", encoding="utf-8") as file:
        yield file
    draft.replace(path)
