"""Closing a period and following its run to the end."""

import asyncio
import time

from heatbill_billing import runs
from heatbill_billing.runs import Run
from heatbill_cli.installation import Installation
from heatbill_cli.terminal import Progress
from heatbill_contracts import PeriodClosed
from heatbill_contracts.problems import Refusal
from heatbill_runtime import dead_letters

MIN_POLL_S = 0.1


async def close_and_wait(installation: Installation, event: PeriodClosed, progress: Progress) -> Run:
    """Returns when every contract is billed or held, and every event that followed is handled."""
    database = installation.database
    letters_before = {each.letter_id for each in await dead_letters.list_all(database, installation.services)}
    async with database.work("billing") as work:
        await runs.close(work, event)
    database.wake()
    run = await installation.while_running(_follow(installation, event, progress))
    letters = await dead_letters.list_all(database, installation.services)
    new = [each for each in letters if each.letter_id not in letters_before]
    if new or run.waiting:
        raise Refusal(
            f"{run.waiting} contracts are still waiting, as messages were rejected; see `heatbill dead-letters list`",
            *(f"{letter.service}, {letter.topic}: {letter.reason}" for letter in (new or letters)[:10]),
        )
    return run


async def _follow(installation: Installation, event: PeriodClosed, progress: Progress) -> Run:
    while True:
        started = time.monotonic()
        is_idle = await installation.is_idle()
        async with installation.database.work("billing") as work:
            run = await runs.status(work, event)
        assert run, "closing a period starts its run"
        progress.count("Billing", run.billed + run.held, run.billed + run.held + run.waiting)
        if is_idle:
            return run
        # Counting a large run takes a while, and must not slow it down.
        await asyncio.sleep(min(2, max(MIN_POLL_S, 5 * (time.monotonic() - started))))
