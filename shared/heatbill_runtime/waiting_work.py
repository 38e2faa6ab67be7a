"""How long a service's oldest work has waited. It grows when work is stuck, whatever the cause."""

import time

from pydantic import BaseModel, Field
from sqlalchemy import func
from sqlmodel import select

from heatbill_runtime import outages
from heatbill_runtime.database import Database, Work


class WaitingWork(BaseModel):
    service: str
    age_seconds: float = Field(description="Of its next event to hand on, or of a job that is due. 0 if there is none.")
    is_disk_full: bool = Field(default=False, description="Work of this process has just failed for that reason.")


async def oldest(database: Database, work: Work) -> WaitingWork:
    """Jobs count from when this process found them due."""
    outbox, now_s = work.tables.outbox, time.monotonic()
    # The next event rather than the oldest, which would mean reading the whole outbox of a large run.
    next_event = select(func.extract("epoch", func.clock_timestamp() - outbox.c.created_at)).order_by(outbox.c.id)
    event_age_s = await work.session.scalar(next_event.limit(1)) or 0
    job_ages_s = [now_s - since_s for since_s in database.due_since[work.service].values()]
    age_s = max([float(event_age_s), *job_ages_s])
    return WaitingWork(service=work.service, age_seconds=age_s, is_disk_full=outages.DISK_FULL in outages.current())
