"""Closing a period or days, and following what comes of it to the end."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from datetime import date
from typing import TypeVar

from heatbill_billing import runs
from heatbill_billing.runs import Run
from heatbill_cli.installation import Installation
from heatbill_cli.terminal import Progress
from heatbill_contracts import PeriodClosed
from heatbill_contracts.problems import Refusal
from heatbill_receivables import calendar
from heatbill_receivables.calendar import Calendar
from heatbill_runtime import dead_letters
from heatbill_runtime.database import Work

MIN_POLL_S = 0.1
T = TypeVar("T")


async def close_and_wait(installation: Installation, event: PeriodClosed, progress: Progress) -> Run:
    """Returns when every contract is billed or held, and every event that followed is handled."""

    async def look() -> Run:
        async with installation.database.work("billing") as work:
            run = await runs.status(work, event.closing.billed)
        assert run, "closing a period starts its run"
        progress.count("Billing", run.billed + run.held, run.billed + run.held + run.waiting)
        return run

    run = await _start_and_wait(installation, "billing", lambda work: runs.close(work, event), look)
    if run.waiting:
        raise Refusal(f"{run.waiting} contracts are still waiting; see `heatbill dead-letters list`")
    return run


async def close_days_and_wait(installation: Installation, until: date, progress: Progress, *, live: bool) -> Calendar:
    """`live` lives through each day with its reminders. Otherwise they go out on the last day only."""
    total = 0

    async def start(work: Work) -> None:
        nonlocal total
        limit = calendar.MAX_DAYS_AT_ONCE if live else calendar.MAX_JUMP_DAYS
        total = await calendar.close_through(work, until, live=live, max_days=limit)

    async def look() -> Calendar:
        async with installation.database.work("receivables") as work:
            status = await calendar.status(work)
        progress.count(f"Closing the days up to {until}", total - status.days_waiting, total)
        return status

    return await _start_and_wait(installation, "receivables", start, look)


async def follow_up(installation: Installation, service: str, task: Callable[[Work], Awaitable[T]]) -> T:
    """Does the task, and returns its result when every event that followed is handled."""
    results: list[T] = []

    async def start(work: Work) -> None:
        results.append(await task(work))

    async def look() -> T:
        return results[0]

    return await _start_and_wait(installation, service, start, look)


async def _start_and_wait(
    installation: Installation, service: str, start: Callable[[Work], Awaitable[None]], look: Callable[[], Awaitable[T]]
) -> T:
    async def follow() -> T:
        while True:
            started = time.monotonic()
            is_idle, seen = await installation.is_idle(), await look()
            if is_idle:
                return seen
            # Looking at a large run takes a while, and must not slow it down.
            await asyncio.sleep(min(2, max(MIN_POLL_S, 5 * (time.monotonic() - started))))

    database = installation.database
    letters_before = {letter.letter_id for letter in await dead_letters.list_all(database, installation.services)}
    async with database.work(service) as work:
        await start(work)
    database.wake(service)
    result = await installation.while_running(follow())
    letters = await dead_letters.list_all(database, installation.services)
    if new := [letter for letter in letters if letter.letter_id not in letters_before]:
        causes = (f"{letter.service}, {letter.topic}: {letter.reason}" for letter in new[:10])
        raise Refusal("messages were rejected; see `heatbill dead-letters list`", *causes)
    return result
