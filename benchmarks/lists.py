"""How long the console's lists and searches take in a small network and in a large one, after its yearly run.

python benchmarks/lists.py 1000 100000
"""

import argparse
import asyncio
import statistics
import time
from pathlib import Path

import httpx

import city
from heatbill_cli.closing import close_and_wait, close_days_and_wait
from heatbill_cli.demo.network import CLOSING
from heatbill_cli.serving import with_pages
from heatbill_cli.terminal import Progress
from heatbill_contracts.values import ONE_DAY
from heatbill_runtime.access import sessions, users

ROUNDS = 15
PAGES = {
    "start page": "/",
    "contracts": "/contracts",
    "contracts, a late page": "/contracts?after=V-0900",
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
    "silent meters": "/meters",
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


async def measure(server: str, contracts: int) -> dict[str, float]:
    async with city.copy_of_city(server, contracts) as url, city.opened(url) as installation:
        with Progress() as progress:
            await close_and_wait(installation, CLOSING, progress)
            await close_days_and_wait(installation, CLOSING.issued_on + ONE_DAY, progress, live=False)
        await city.execute(url, "VACUUM ANALYZE")
        async with installation.database.work("access") as work:
            await users.invite(work, users.Membership(name="clerk", role="clerk"))
            cookies = {"console": sessions.issue(work, "session", user_name="clerk").token}
        transport = httpx.ASGITransport(with_pages(installation))
        async with httpx.AsyncClient(transport=transport, base_url="http://heatbill", cookies=cookies) as client:
            return {name: await _median_ms(client, page) for name, page in PAGES.items()}


async def _median_ms(client: httpx.AsyncClient, page: str) -> float:
    times = []
    for _ in range(ROUNDS):
        started = time.perf_counter()
        (await client.get(page)).raise_for_status()
        times.append(1000 * (time.perf_counter() - started))
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs=2)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the loaded cities here for the next time")
    given = parser.parse_args()
    with city.postgres(given.keep) as server:
        small, large = (asyncio.run(measure(server, size)) for size in given.sizes)
    print(f"| page | ms at {given.sizes[0]:,} | ms at {given.sizes[1]:,} | ratio |\n|---|---|---|---|")
    for name in PAGES:
        print(f"| {name} | {small[name]:.0f} | {large[name]:.0f} | {large[name] / small[name]:.1f} |")


if __name__ == "__main__":
    main()
