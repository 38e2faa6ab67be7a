"""A day's interest and dunning, by the number of accounts and of overdue bills.

python benchmarks/day.py 1000 100000
"""

import argparse
import asyncio
import statistics
import time
from datetime import timedelta
from pathlib import Path

from sqlmodel import select

import city
from heatbill_cli.demo.network import CLOSING
from heatbill_cli.installation import Installation
from heatbill_contracts import DayClosed
from heatbill_receivables import assigning, calendar
from heatbill_receivables.tables import StoredPayment
from heatbill_runtime.service import Job
from heatbill_runtime.workers import do_job

DAYS = 7


async def measure(server: str, contracts: int) -> list[tuple[int, float]]:
    """With the city's late payers, and with four times as many."""
    results = []
    async with city.copy_of_billed_city(server, contracts) as url, city.opened(url) as installation:
        for first in (21, 21 + DAYS):  # from the first day after the bills are due
            times = [await _close(installation, number) for number in range(first, first + DAYS)]
            async with installation.database.work("receivables") as work:
                [(overdue,)] = await work.sql("SELECT count(overdue_since) FROM receivables.accounts")
                results.append((overdue, 1000 * statistics.median(times)))
                paid = select(StoredPayment.payment_id).filter_by(paid_on=CLOSING.issued_on)
                for each in (await work.session.exec(paid.limit(3 * city.LATE_PAYERS))).all():
                    await assigning.ignore(work, assigning.Dismissal(payment_id=each, reason="never came"))
    return results


async def _close(installation: Installation, days_after_issue: int) -> float:
    database, started = installation.database, time.perf_counter()
    async with database.work("receivables") as work:
        await calendar.open_days(work, [DayClosed(day=CLOSING.issued_on + timedelta(days=days_after_issue))])
    while await do_job(database, "receivables", Job(calendar.is_due, calendar.close_batch)):
        pass
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs="+")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the loaded cities here for the next time")
    given = parser.parse_args()
    print("| accounts | overdue | ms a day |")
    with city.postgres(given.keep) as server:
        for size in given.sizes:
            for overdue, ms in asyncio.run(measure(server, size)):
                print(f"| {size:,} | {overdue:,} | {ms:.0f} |", flush=True)


if __name__ == "__main__":
    main()
