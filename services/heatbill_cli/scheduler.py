"""The one place that reads the clock: it closes each day once it is over in Berlin."""

import asyncio
import logging
from collections.abc import Callable
from datetime import date, datetime

from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import BERLIN, ONE_DAY
from heatbill_runtime.database import Database
from heatbill_runtime.logs import outline

log = logging.getLogger("heatbill")

TICK_S = 60


async def keep_time(database: Database, today: Callable[[], date] = lambda: datetime.now(BERLIN).date()) -> None:
    """Also closes the days that were missed while nothing ran. Each day, it says once what is amiss."""
    from heatbill_receivables import calendar  # only a process that runs receivables has a scheduler

    said: set[tuple[date, str]] = set()
    while True:
        try:
            async with database.work("receivables") as work:
                await calendar.close_through(work, today() - ONE_DAY, live=False, scheduled=True)
                warnings = (await calendar.status(work)).warnings
            database.wake("receivables")
        except Exception as error:
            warnings = [f"days are not being closed: {error if isinstance(error, Refusal) else outline(error)}"]
        now = {(today(), warning) for warning in warnings}
        for _, warning in now - said:
            log.warning(warning)
        said = now
        await asyncio.sleep(TICK_S)
