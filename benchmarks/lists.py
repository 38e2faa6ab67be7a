"""How long the console's lists and searches take in a small network and in a large one, after its yearly run.

python benchmarks/lists.py 1000 100000
"""

import argparse
import asyncio
import statistics
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import timedelta
from pathlib import Path

import httpx

import city
from heatbill_cli.demo.network import CLOSING
from heatbill_cli.serving import with_pages
from heatbill_contracts import DayClosed
from heatbill_receivables import calendar
from heatbill_runtime.access import sessions, users

ROUNDS = 15
PAGES = {
    "start page": "/",
    "contracts": "/contracts",
    "contracts, a late page": "/contracts?after=900",
    "customers": "/customers",
    "customers by name": "/customers?sort=name",
    "bills": "/invoices",
    "bills by amount": "/invoices?sort=-gross",
    "open items": "/invoices/open",
    "all accounts by balance": "/dunning?only=all&sort=-balance",
    "search: a name": "/contracts?q=Musterkunde+777",
    "search: a word that all have": "/contracts?q=Musterstadt",
    "search: two words that all have": "/contracts?q=Beispielweg+Muster",
    "search: an address": "/contracts?q=Beispielweg+123",
    "search: a contract": "/contracts?q=V-0777",
    "search: a meter": "/contracts?q=07000777",
    "search: a bill": "/contracts?q=2026-0000777",
    "search: nothing": "/contracts?q=Niemand",
    "a contract": "/contract?id=V-0777",
    "runs and held bills": "/billing",
    "a run's bills": "/run?first_day=2025-01-01&last_day=2025-12-31",
    "silent meters": "/meters?since=2025-12-01",
    "implausible readings": "/meters?kind=set-aside",
    "meters without a contract": "/meters?kind=unknown",
    "payments to assign": "/payments",
    "booked payments": "/payments?status=booked",
    "overdue accounts": "/dunning",
    "accounts in credit": "/dunning?only=credit",
    "documents": "/documents",
    "failed documents": "/documents?state=failed",
    "reminders": "/documents?kind=reminder",
    "audit log": "/system",
}


async def measure(server: str, sizes: list[int]) -> dict[str, list[float]]:
    """For each page, the median ms at each size. The sizes take turns, so that a busy machine slows both alike."""
    async with AsyncExitStack() as stack:
        clients = [await stack.enter_async_context(_clerk(server, size)) for size in sizes]
        rounds = [
            {name: [await _ms(each, page) for each in clients] for name, page in PAGES.items()} for _ in range(ROUNDS)
        ]
    return {name: list(map(statistics.median, zip(*(each[name] for each in rounds), strict=True))) for name in PAGES}


@asynccontextmanager
async def _clerk(server: str, contracts: int) -> AsyncIterator[httpx.AsyncClient]:
    async with city.copy_of_billed_city(server, contracts) as url, city.opened(url) as installation:
        async with installation.database.work("receivables") as work:
            await calendar.open_days(
                work, [DayClosed(day=CLOSING.issued_on + timedelta(days=28))]
            )  # the first reminders
            await users.invite(work, users.Membership(name="clerk", role="clerk"))
            cookies = {"console": sessions.issue(work, "session", user_name="clerk").token}
        await installation.deliver_waiting()
        transport = httpx.ASGITransport(with_pages(installation))
        async with httpx.AsyncClient(transport=transport, base_url="http://heatbill", cookies=cookies) as client:
            yield client


async def _ms(client: httpx.AsyncClient, page: str) -> float:
    started = time.perf_counter()
    (await client.get(page)).raise_for_status()
    return 1000 * (time.perf_counter() - started)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs=2)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the loaded cities here for the next time")
    given = parser.parse_args()
    with city.postgres(given.keep) as server:
        medians = asyncio.run(measure(server, given.sizes))
    print(f"| page | ms at {given.sizes[0]:,} | ms at {given.sizes[1]:,} | ratio |\n|---|---|---|---|")
    for name, (small, large) in medians.items():
        print(f"| {name} | {small:.0f} | {large:.0f} | {large / small:.1f} |")


if __name__ == "__main__":
    main()
