"""Documents as files in a folder. Nothing is mailed from here."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import ColumnElement, update
from sqlmodel import col, select

from heatbill_contracts.problems import Problem
from heatbill_notifications.messages import file_stem
from heatbill_notifications.rendering import render_all
from heatbill_notifications.tables import SCHEMA, File, Message
from heatbill_runtime.database import Database
from heatbill_runtime.settings import Settings


class Written(NamedTuple):
    paths: list[Path]
    problems: list[Problem]


async def write_files(
    database: Database,
    settings: Settings,
    scope: ColumnElement[bool],
    folder: Path,
    report: Callable[[int], None] = lambda done: None,
) -> Written:
    """Renders what has no PDF yet, also if that failed before."""
    failed = scope & (col(Message.state) == "failed") & col(Message.sha256).is_(None)
    async with database.work(SCHEMA) as work:
        await work.session.exec(update(Message).where(failed).values(state="new", problem=None))
    await render_all(database, settings, scope, report)
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    async with database.work(SCHEMA) as work:
        files = select(File).join(Message, col(Message.message_id) == File.message_id).where(scope)
        async for file in await work.session.stream_scalars(files.execution_options(yield_per=100)):
            for ending, content in (("pdf", file.pdf), ("xml", file.xml)):
                if content:
                    paths.append(folder / f"{file_stem(file.message_id)}.{ending}")
                    paths[-1].write_bytes(content)
        causes = await work.session.exec(select(Message.message_id, Message.problem).where(failed))
        return Written(paths, sorted(Problem(each, f"has no PDF: {cause}") for each, cause in causes))
