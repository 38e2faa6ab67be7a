"""A job's batch that fails is halved until the culprit stands alone, so that it stops no other."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import TypeVar

from pydantic import BaseModel

from heatbill_runtime import rejections
from heatbill_runtime.database import Work
from heatbill_runtime.faults import is_transient
from heatbill_runtime.logs import log, outline
from heatbill_runtime.service import Task

T = TypeVar("T")
V = TypeVar("V", bound=BaseModel)


async def do_or_reject(work: Work, task: Task[V], items: Sequence[V]) -> list[V]:
    """For a job that has no hold of its own: a culprit becomes a dead letter. Returns the culprits."""
    failed = await try_in_halves(work, items, partial(task.do, work))
    for item, error in failed:
        await rejections.keep(work, task.topic, item.model_dump_json().encode(), rejections.reason_for(error))
    return [item for item, _ in failed]


async def try_in_halves(
    work: Work, items: Sequence[T], attempt: Callable[[Sequence[T]], Awaitable[None]]
) -> list[tuple[T, Exception]]:
    """Returns the items that fail even alone, of which nothing is stored. The others are done, in their order.

    A transient fault is no item's, and is raised. Take locks before this, since an attempt that fails gives up its own.
    """
    if not items:
        return []
    try:
        async with work.session.begin_nested():
            await attempt(items)
        return []
    except Exception as error:
        if is_transient(error):
            raise
        if len(items) == 1:
            log.error("%s sets one item of a batch aside (%s)", work.service, outline(error))
            return [(items[0], error)]
    middle = len(items) // 2
    return await try_in_halves(work, items[:middle], attempt) + await try_in_halves(work, items[middle:], attempt)
